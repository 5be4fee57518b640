import { createRequire } from "node:module";
import { join } from "node:path";

/** Where a language's data lies: beside ARP's own packages, or in the folder that it was started from. */
export function languageFile(code: string): string | null {
  if (!/^[a-z]{3}(_[a-z]+)*$/.test(code)) return null;
  for (const from of [import.meta.url, join(process.cwd(), "package.json")]) {
    try {
      return createRequire(from).resolve(`@tesseract.js-data/${code}/4.0.0_best_int/${code}.traineddata.gz`);
    } catch {
      // It may lie in the other place.
    }
  }
  return null;
}

/** Why these languages cannot be read, if they cannot. */
export function languageProblem(codes: string[]): string | null {
  const missing = codes.find((code) => languageFile(code) === null);
  if (missing === undefined) return null;
  return /^[a-z]{3}(_[a-z]+)*$/.test(missing)
    ? `names "${missing}", which is not installed; run \`npm install @tesseract.js-data/${missing}\``
    : `must be Tesseract's codes, such as deu,fra,chi_sim, not ${JSON.stringify(missing)}`;
}
