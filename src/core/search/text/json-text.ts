import { storable } from "../../values/text.ts";

const PIECE = /"[^"\\]*(?:\\.[^"\\]*)*"|[:,]\s*|[\s{}[\]]+/g;

/** JSON without its quotes, brackets and escapes, as in `total: 120, paid: true`. Any other text stays as it is. */
export function jsonAsText(text: string): string {
  try {
    JSON.parse(text);
  } catch {
    return text;
  }
  const plain = (piece: string): string =>
    piece.startsWith('"') ? JSON.parse(piece) : /^[:,]/.test(piece) ? `${piece[0]} ` : "";
  return storable(text.replace(PIECE, plain));
}
