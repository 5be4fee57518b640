import { z } from "zod";
import { hasPictures, type Sheet } from "../../../reader/reader.ts";
import { requireHolding, requirePermission } from "../../kernel/caller.ts";
import type { Core } from "../../kernel/context.ts";
import { hasServerModel } from "../../models/models.ts";
import { badInput } from "../../values/refusal.ts";
import { stageBytes } from "../files/files.ts";
import { readerOf } from "../reading/reader.ts";
import { namedRegions } from "../segments/named.ts";
import { type FoundRegion, replaceSegments } from "../segments/store.ts";
import { readDocument, withSheets } from "../sheets.ts";
import { DOCUMENT_ID, PROMPT, tool } from "./input.ts";

const PAGES = { layout: 20, model: 4 };
const USUAL_LIMIT = 50;
const NO_MODEL = "no model is set up, so these are the regions of the layout, and not those that the prompt names";

export const createDocumentSegmentation = tool({
  name: "create_document_segmentation",
  description:
    "Finds regions in a PDF or an image and stores them, in place of the earlier ones: headings, text, tables and figures or, " +
    "with a prompt and a model, those that the prompt names. Boxes are in fractions of the upright page. " +
    "Each region is cut out as a document of its own, whose id is its image_id.",
  input: z.object({
    document_id: DOCUMENT_ID,
    prompt: PROMPT.describe('What to find, such as "the signature and every stamp"'),
    limit: z.int().min(1).max(200).nullish().describe(`At most so many regions. Default: ${USUAL_LIMIT}`),
    page: z
      .int()
      .min(1)
      .nullish()
      .describe(`Only this page. Default: the first ${PAGES.layout}, or with a prompt the first ${PAGES.model}`),
    cut: z.boolean().nullish().describe("False to store only the boxes"),
  }),
  effect: "idempotent",
  async run(ctx, { document_id, prompt, limit, page, cut }, signal) {
    const { core } = ctx;
    const caller = requirePermission(ctx, "document:update");
    if (cut !== false) requireHolding(caller, "document:create");
    const document = await readDocument(ctx, document_id, signal);
    const { id, mediaType, pageCount } = document;
    if (!hasPictures(mediaType))
      throw badInput(`only a PDF or an image has regions, and document ${id} is ${mediaType}`);
    if (page && page > pageCount) throw badInput(`document ${id} has no page ${page}; its last is ${pageCount}`);

    const most = limit ?? USUAL_LIMIT;
    const source = prompt && hasServerModel(core) ? "model" : "layout";
    return withSheets(core, document, { from: page ?? 1, count: page ? 1 : PAGES[source] }, async (sheets) => {
      const found =
        source === "model"
          ? await namedRegions(ctx, sheets, prompt ?? "", signal)
          : await layoutOf(core, sheets, most, signal);
      const regions = found.slice(0, most);
      if (cut !== false) await cutOut(core, sheets, regions, signal);
      const segments = await replaceSegments(
        ctx,
        document,
        sheets.map(({ number }) => number),
        regions,
      );
      return {
        document_id: String(id),
        source,
        segments: segments.map(({ documentId: _, position: __, imageId, ...segment }) => ({
          ...segment,
          image_id: imageId === null ? null : String(imageId),
        })),
        truncated: found.length > most || (!page && sheets.length < pageCount),
        ...(prompt && source === "layout" && { note: NO_MODEL }),
      };
    });
  },
});

/** It stops at the page that brings more than `most`. */
async function layoutOf(core: Core, sheets: Sheet[], most: number, signal: AbortSignal): Promise<FoundRegion[]> {
  const regions: FoundRegion[] = [];
  for (const sheet of sheets) {
    if (regions.length > most) break;
    for (const region of await readerOf(core).findRegions(sheet, signal))
      regions.push({ ...region, page: sheet.number });
  }
  return regions;
}

async function cutOut(core: Core, sheets: Sheet[], regions: FoundRegion[], signal: AbortSignal): Promise<void> {
  for (const sheet of sheets) {
    const onSheet = regions.filter(({ page }) => page === sheet.number);
    const images = onSheet.length > 0 ? await readerOf(core).cutOut(sheet, onSheet, signal) : [];
    for (const [index, { bytes }] of images.entries())
      Object.assign(onSheet[index] ?? {}, { cut: await stageBytes(core, bytes) });
  }
}
