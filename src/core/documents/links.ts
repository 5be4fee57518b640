import { timingSafeEqual } from "node:crypto";
import type { Row } from "../../db/client.ts";
import { hasPictures } from "../../reader/media-types.ts";
import type { Context, Core } from "../kernel/context.ts";
import { keyedDigest } from "../kernel/keyed-digest.ts";
import { forbidden } from "../values/refusal.ts";

/** URLs that carry their own credential: a signature over their path and their end. */

/** Within one such period a document's URLs stay the same, so browsers can cache them. They last for one more. */
const PERIOD_SECONDS = 300;

function signatureOf({ settings }: Core, path: string, expires: string): string {
  return keyedDigest(settings, `link ${path} ${expires}`).toString("base64url");
}

export function signedUrl({ core, sender }: Context, path: string, expiresAt: Date): string {
  const origin = core.settings.publicUrl ?? sender?.origin ?? core.settings.ownUrl;
  const expires = String(Math.floor(expiresAt.getTime() / 1000));
  return `${origin}${path}?expires=${expires}&signature=${signatureOf(core, path, expires)}`;
}

export function requireSigned(core: Core, { pathname, searchParams }: URL): void {
  const expires = searchParams.get("expires") ?? "";
  const given = Buffer.from(searchParams.get("signature") ?? "");
  const expected = Buffer.from(signatureOf(core, pathname, expires));
  if (given.length !== expected.length || !timingSafeEqual(given, expected))
    throw forbidden("the URL's signature is wrong; use the whole URL, as it was given");
  if (Number(expires) * 1000 <= core.now().getTime()) throw forbidden("the URL has expired; ask for a new one");
}

function linkTo(ctx: Context, { fileId }: Pick<Row.Document, "fileId">, part: string): string {
  const period = Math.floor(ctx.core.now().getTime() / 1000 / PERIOD_SECONDS);
  return signedUrl(ctx, `/files/${fileId}${part}`, new Date((period + 2) * PERIOD_SECONDS * 1000));
}

export const downloadUrl = (ctx: Context, document: Row.Document): string => linkTo(ctx, document, "");

export const thumbnailUrl = (ctx: Context, document: Row.Document): string | null =>
  document.hasThumbnail ? linkTo(ctx, document, "/thumbnail") : null;

export const pageImageUrl = (ctx: Context, document: Row.Document, number: number): string | null =>
  hasPictures(document.mediaType) ? linkTo(ctx, document, `/pages/${number}`) : null;
