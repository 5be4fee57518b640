/** Sets a document's text apart in a prompt. It cannot end its own frame, and so pass for the prompt. */
export function framed(
  tag: "document" | "source",
  facts: Record<string, string | number | false>,
  text: string,
): string {
  const attributes = Object.entries(facts).flatMap(([name, value]) =>
    value === false ? [] : `${name}=${JSON.stringify(String(value)).replaceAll("<", "&lt;")}`,
  );
  const inside = text.replace(new RegExp(String.raw`<(?=\s*(?:/\s*)?${tag})`, "gi"), "&lt;");
  return `<${tag} ${attributes.join(" ")}>\n${inside}\n</${tag}>`;
}
