import type { Core } from "./context.ts";

/**
 * The address at which people reach `path`, or the server itself. It goes into mail and to other sites, so it never
 * comes from a request's headers, which the sender may have made up.
 */
export function publicUrlOf({ settings }: Core, path: "" | `/${string}` = ""): string {
  return `${settings.publicUrl ?? settings.ownUrl}${path}`;
}
