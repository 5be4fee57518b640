export {
  ArpClient,
  baseUrlOf,
  type ClientOptions,
  DEFAULT_URL,
  type RawResponse,
  type RequestOptions,
} from "./client.ts";
export { ArpError, type ResponseError } from "./error.ts";
export type * as Schema from "./generated/schema.ts";
export { type Page, paginate } from "./paging.ts";
export type { Selected } from "./selection.ts";
export type { ConnectionState } from "./socket.ts";
