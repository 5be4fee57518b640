import { z } from "zod";
import { admit } from "../../core/access/admission.ts";
import { presignUpload, UPLOAD_URL_SECONDS } from "../../core/documents/uploads/begin.ts";
import { acknowledgeUpload } from "../../core/documents/uploads/finish.ts";
import { requireOutsideUploader } from "../../core/documents/uploads/uploader.ts";
import type { Context, Core } from "../../core/kernel/context.ts";
import { decodeText } from "../../core/values/decode.ts";
import { LIMITS } from "../../core/values/limits.ts";
import { badInput } from "../../core/values/refusal.ts";
import { type Exchange, keyedSenderOf, parseJsonText, readBody, requireMethod, sendJson } from "./exchange.ts";

/** Uploads by outside systems, which speak no GraphQL. */

const OBJECT = "the body must be a JSON object";
const id = (name: string): z.ZodType<string | undefined> =>
  z
    .union([z.string(), z.int()], `${name} must be an id`)
    .nullish()
    .transform((value) => value?.toString());

const PRESIGN = z.object(
  {
    contentType: z.string("contentType must be a media type, such as application/pdf").min(1).max(LIMITS.nameLength),
    size: z.number("size must be the file's number of bytes"),
    name: z.string("name must be a text").nullish(),
    serviceId: id("serviceId"),
    taskId: id("taskId"),
  },
  OBJECT,
);
const ACK = z.object({ objectKey: z.string("objectKey must be the one that /api/uploads/presign gave") }, OBJECT);

/** `POST /api/uploads/presign` */
export async function servePresign(core: Core, exchange: Exchange): Promise<void> {
  const [ctx, { contentType, name, ...input }] = await readRequest(core, exchange, PRESIGN);
  const upload = await presignUpload(ctx, { ...input, name: name || nameFor(contentType) });
  sendJson(exchange.res, 200, {
    presignedUploadId: String(upload.id),
    objectKey: upload.objectKey,
    uploadUrl: upload.url,
    contentType,
    maxSizeBytes: LIMITS.documentBytes,
    expiresInSeconds: UPLOAD_URL_SECONDS,
  });
}

/** `POST /api/uploads/ack` */
export async function serveAck(core: Core, exchange: Exchange): Promise<void> {
  const [ctx, { objectKey }] = await readRequest(core, exchange, ACK);
  const { id, documentId, workflowInstanceId, startError } = await acknowledgeUpload(ctx, objectKey);
  const unstarted = startError === null ? { status: "skipped" } : { status: "failed", error: startError };
  sendJson(exchange.res, 200, {
    status: "verified",
    documentId: String(documentId),
    presignedUploadId: String(id),
    processing: workflowInstanceId === null ? unstarted : { status: "queued", instanceId: String(workflowInstanceId) },
  });
}

async function readRequest<T>(core: Core, exchange: Exchange, shape: z.ZodType<T>): Promise<[Context, T]> {
  requireMethod(exchange, "POST");
  const body = await readBody(exchange);
  const ctx = await admit(core, keyedSenderOf(exchange.req));
  // So that a wrong key is told as such, whatever it sent.
  await requireOutsideUploader(ctx);
  const parsed = shape.safeParse(parseJsonText(decodeText(body, "the body"), "the body"));
  if (parsed.error) throw badInput(parsed.error.issues.map((issue) => issue.message).join("; "));
  return [ctx, parsed.data];
}

function nameFor(contentType: string): string {
  const subtype = /^\w+\/([a-z\d]{2,5})\s*(;|$)/i.exec(contentType)?.[1]?.toLowerCase();
  return subtype ? `upload.${subtype === "plain" ? "txt" : subtype}` : "upload";
}
