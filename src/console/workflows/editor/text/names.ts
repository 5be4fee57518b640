/** The names that the editor makes up, and those that it takes from what people call things. */

/** The first of `field1`, `field2` and so on that is free. */
export function freeName(stem: string, taken: string[]): string {
  let number = 1;
  while (taken.includes(`${stem}${number}`)) number++;
  return `${stem}${number}`;
}

export const isMadeUp = (name: string, stem: string): boolean =>
  name.startsWith(stem) && /^\d+$/.test(name.slice(stem.length));

/** The first few words of a label, as an expression can have them. None for a label with no Latin letter. */
export function wordsOf(label: string): string[] {
  const plain = label
    .replace(/\{\{.*?\}\}/gs, " ")
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase();
  return (plain.replaceAll("ß", "ss").match(/[a-z][a-z\d]*/g) ?? []).slice(0, 4);
}
