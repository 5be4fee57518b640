import { createHmac } from "node:crypto";
import type { CoreSettings } from "./context.ts";

/** What every server can work out from a text, and nobody else. The text begins with its purpose, so that no two uses meet. */
export const keyedDigest = ({ jwtSecret }: CoreSettings, text: string): Buffer =>
  createHmac("sha256", jwtSecret).update(text).digest();
