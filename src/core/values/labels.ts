import { LIMITS } from "./limits.ts";
import { badInput, overLimit } from "./refusal.ts";
import { quote, storable } from "./text.ts";

/** The form in which a label is stored and compared. Its case counts. */
export const labelKey = (written: string): string => storable(written).normalize().trim();

/** Each once, in the order given. */
export function parseLabels(written: readonly string[] | null): string[] {
  const labels = [...new Set(written?.map(labelKey))];
  if (labels.length > LIMITS.labels) throw overLimit(`a task is over the limit of ${LIMITS.labels} labels`);
  for (const label of labels) {
    if (label === "") throw badInput("a label cannot be empty");
    if (/\p{Cc}/u.test(label)) throw badInput(`the label ${quote(label)} has a line break or a control character`);
    if (label.length > LIMITS.labelLength)
      throw overLimit(`the label ${quote(label)} is over the limit of ${LIMITS.labelLength} characters`);
  }
  return labels;
}
