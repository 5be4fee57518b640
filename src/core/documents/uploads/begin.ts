import { randomUUID } from "node:crypto";
import { type Row, sql } from "../../../db/client.ts";
import { boundsOf, type Caller, requirePermission } from "../../kernel/caller.ts";
import { change } from "../../kernel/change.ts";
import type { Context } from "../../kernel/context.ts";
import type { Retention } from "../../kernel/retention.ts";
import { parseOptionalId } from "../../values/ids.ts";
import { LIMITS, mebibytes } from "../../values/limits.ts";
import type { Maybe } from "../../values/maybe.ts";
import { badInput, overLimit } from "../../values/refusal.ts";
import { parseName } from "../../values/text.ts";
import { secondsAfter } from "../../values/time.ts";
import { UNKEPT_SECONDS } from "../files/files.ts";
import { signedUrl } from "../links.ts";
import { placeUpload, requireOutsideUploader, templateOf } from "./uploader.ts";

/** How long after `createUpload` its PUT may begin. */
export const UPLOAD_URL_SECONDS = 900;

export interface NewUpload {
  name: string;
  size: number;
  serviceId?: Maybe<string>;
  taskId?: Maybe<string>;
}

export interface Upload extends Pick<Row.Upload, "id" | "objectKey"> {
  url: string;
  expiresAt: Date;
}

export function createUpload(ctx: Context, input: NewUpload): Promise<Upload> {
  return beginUpload(ctx, requirePermission(ctx, "document:create"), input);
}

/** `createUpload` for outside systems. */
export async function presignUpload(ctx: Context, input: NewUpload): Promise<Upload> {
  return beginUpload(ctx, await requireOutsideUploader(ctx), input);
}

async function beginUpload(ctx: Context, caller: Caller, input: NewUpload): Promise<Upload> {
  const fields = {
    name: parseName(input.name, "name"),
    size: parseSize(input.size),
    serviceId: parseOptionalId(input.serviceId, "service") ?? null,
    taskId: parseOptionalId(input.taskId, "task") ?? null,
    workflowTemplateId: templateOf(caller),
    createdById: caller.id,
    ...boundsOf(caller),
    objectKey: `uploads/${randomUUID()}`,
  };
  const { id, objectKey, createdAt } = await change(ctx, async (tx) => {
    // Now as well as at the end, so that nobody sends bytes that cannot be kept.
    await placeUpload(tx, caller, fields);
    return tx.db.upload.create({ data: { ...fields, createdAt: tx.now } });
  });
  const expiresAt = secondsAfter(createdAt, UPLOAD_URL_SECONDS);
  return { id, objectKey, expiresAt, url: signedUrl(ctx, `/files/${objectKey}`, expiresAt) };
}

function parseSize(size: number): number {
  if (!Number.isInteger(size) || size < 1)
    throw badInput(size === 0 ? "the file is empty: its size is 0" : "size must be the file's number of bytes");
  if (size > LIMITS.documentBytes)
    throw overLimit(`size is over the limit of ${mebibytes(LIMITS.documentBytes)} for a document`);
  return size;
}

/** Their files are discarded by themselves. */
export const UPLOAD_RETENTION: Retention = {
  table: "uploads",
  expired: (ago) => sql`"documentId" IS NULL AND "createdAt" < ${ago(UNKEPT_SECONDS)}`,
};
