import { isObject, parsedOrText } from "../ui/json.ts";
import { type Shape, shapeOf } from "../work/answer/shape.ts";

/** The form that a definition's `input` asks for. Null where it names no fields. */
export function startFormOf(definition: string | undefined): (Shape & { kind: "object" }) | null {
  const document = parsedOrText(definition?.replace(/^\uFEFF/, "") ?? null);
  const shape = shapeOf((isObject(document) && document.input) || {});
  return shape.kind === "object" ? shape : null;
}

/** The parts of a context that the server fills in for a run on documents. */
export const DOCUMENT_FIELDS = ["document", "documents"];
