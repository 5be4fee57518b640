import { z } from "zod";
import type { Turn } from "../../../model/prompt.ts";
import type { Sheet } from "../../../reader/reader.ts";
import type { Context } from "../../kernel/context.ts";
import { conflict } from "../../values/refusal.ts";
import { shorten, storable } from "../../values/text.ts";
import { askForTool, imagesOf } from "../for-models.ts";
import type { FoundRegion } from "./store.ts";

/** The regions that a prompt names, as a model sees them. */

const FORM = `Answer with JSON alone, in this form:
{"regions": [{"label": "a short name", "image": 1, "x": 0.1, "y": 0.2, "width": 0.3, "height": 0.05}]}
"image" counts the images from 1. x and y are the top left corner. All four numbers are fractions of the image, from 0 to 1.
Where there is no such region, give an empty list.`;

/** A model's box may stand a little over the edge. Larger numbers are in some other unit, and which would be a guess. */
const fraction = z.number().min(-0.05).max(1.05);
const REGIONS = z.array(
  z.object({
    label: z.string().trim().min(1),
    image: z.int().optional(),
    page: z.int().optional(),
    x: fraction,
    y: fraction,
    width: fraction.positive(),
    height: fraction.positive(),
  }),
);

export async function namedRegions(
  ctx: Context,
  sheets: Sheet[],
  prompt: string,
  signal: AbortSignal,
): Promise<FoundRegion[]> {
  const turns: Turn[] = [
    { role: "system", content: `You find the regions that the user names in the pages of a document. ${FORM}` },
    { role: "user", content: prompt, images: await imagesOf(ctx.core, sheets, signal) },
  ];
  for (let tries = 1; ; tries++) {
    const reply = await askForTool(ctx, turns, signal);
    const regions = regionsIn(reply.text, sheets);
    if (typeof regions !== "string") return regions;
    if (tries === 2) throw conflict(`the model gave no regions that can be used: ${shorten(regions, 300)}`);
    turns.push({ role: "assistant", reply }, { role: "user", content: `That cannot be used: ${regions}\n${FORM}` });
  }
}

/** The regions, or what is wrong with the answer. */
function regionsIn(text: string, sheets: Sheet[]): FoundRegion[] | string {
  let json: unknown;
  try {
    // Models put fences and remarks around it.
    json = JSON.parse(/```(?:json)?(.*?)```/is.exec(text)?.[1] ?? /[[{].*[\]}]/s.exec(text)?.[0] ?? text);
  } catch {
    return "the answer is not JSON";
  }
  const { data, error } = REGIONS.safeParse(Array.isArray(json) ? json : Object.values(json ?? {}).find(Array.isArray));
  if (error) return z.prettifyError(error);

  const regions: FoundRegion[] = [];
  for (const { label, image, page, ...box } of data) {
    const sheet = sheets[sheets.length === 1 ? 0 : (image ?? page ?? 0) - 1];
    if (!sheet) return `each region needs its "image", from 1 to ${sheets.length}`;
    const [x, y] = [Math.max(0, box.x), Math.max(0, box.y)];
    const [width, height] = [Math.min(1, box.x + box.width) - x, Math.min(1, box.y + box.height) - y];
    if (width <= 0 || height <= 0) return "a region lies outside its image";
    regions.push({ label: storable(shorten(label, 100)), page: sheet.number, x, y, width, height });
  }
  return regions;
}
