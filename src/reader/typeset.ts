/** In points, from the top left corner of an A4 sheet. */
export type Mark =
  | { text: string; x: number; y: number; size: number; bold?: boolean }
  | { x: number; y: number; width: number; height: number; grey: number };

const [WIDTH, HEIGHT] = [595, 842];

function draw(mark: Mark): string {
  if (!("text" in mark)) return `${mark.grey} g ${mark.x} ${HEIGHT - mark.y} ${mark.width} ${-mark.height} re f`;
  const latin = Buffer.from(mark.text.replace(/\s/g, " ").replace(/[^ -~¡-ÿ]/gu, "·"), "latin1").toString("hex");
  return `0 g BT /${mark.bold ? "Bold" : "Plain"} ${mark.size} Tf ${mark.x} ${HEIGHT - mark.y} Td <${latin}> Tj ET`;
}

/** A PDF of these pages. PDFium brings Helvetica with it, so this is how to draw text on a machine with no fonts. */
export function typeset(pages: Mark[][]): Buffer {
  const font = (name: string): string =>
    `<< /Type /Font /Subtype /Type1 /BaseFont /${name} /Encoding /WinAnsiEncoding >>`;
  const objects = [
    "<< /Type /Catalog /Pages 2 0 R >>",
    `<< /Type /Pages /Count ${pages.length} /Kids [${pages.map((_, index) => `${4 + 2 * index} 0 R`).join(" ")}] >>`,
    `<< /Font << /Plain ${font("Helvetica")} /Bold ${font("Helvetica-Bold")} >> >>`,
    ...pages.flatMap((marks, index) => {
      const content = marks.map(draw).join("\n");
      return [
        `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 ${WIDTH} ${HEIGHT}] /Resources 3 0 R /Contents ${5 + 2 * index} 0 R >>`,
        `<< /Length ${content.length} >>\nstream\n${content}\nendstream`,
      ];
    }),
  ];
  let file = "%PDF-1.4\n";
  let table = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`;
  for (const [index, object] of objects.entries()) {
    table += `${String(file.length).padStart(10, "0")} 00000 n \n`;
    file += `${index + 1} 0 obj\n${object}\nendobj\n`;
  }
  return Buffer.from(
    `${file}${table}trailer\n<< /Size ${objects.length + 1} /Root 1 0 R >>\nstartxref\n${file.length}\n%%EOF\n`,
  );
}
