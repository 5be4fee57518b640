import { ArpClient } from "../client/client.ts";
import { ArpError } from "../client/error.ts";
import type * as Schema from "../client/generated/schema.ts";
import type { Page } from "../client/paging.ts";
import { toOperation } from "../client/selection.ts";
import type { ConnectionState } from "../client/socket.ts";
import { quickFetch } from "./http.ts";
import { currentTarget, type Target } from "./sign-in.ts";

export type QueryField = keyof Schema.Query;
export type MutationField = keyof Schema.Mutation;

/** A record in which any field but the id may be missing, because the user may not read it. */
export type Readable<T> = { [K in keyof T]?: Nested<T[K]> } & Pick<T, keyof T & "id">;
type Nested<T> = T extends (infer Item)[] ? Nested<Item>[] : T extends object ? Readable<T> : T;

const PAGE = 1000;
const WITHOUT_SIGN_IN: string[] = ["login", "requestPasswordReset", "setPassword"] satisfies MutationField[];

export const isRefusal = (error: unknown, ...codes: string[]): error is ArpError =>
  error instanceof ArpError && codes.includes(error.code);

/** The client as commands need it: its errors say what to do, and a read gives as much as the user may see. */
export class Session {
  readonly client: ArpClient;
  readonly target: Target;
  readonly signal: AbortSignal;
  onConnection: (state: ConnectionState) => void = () => {};

  constructor(target: Target, signal: AbortSignal) {
    const { url, token } = target;
    this.client = new ArpClient({ url, token, fetch: quickFetch, onConnection: (state) => this.onConnection(state) });
    this.target = target;
    this.signal = signal;
  }

  static async current(signal: AbortSignal): Promise<Session> {
    return new Session(await currentTarget(), signal);
  }

  /** One root field. A nested field that the user may not read is left out. */
  async read<T>(field: QueryField, args: object, fields: object): Promise<T> {
    const selection = structuredClone(fields);
    for (;;) {
      try {
        return await this.#send("Query", field, { $: args, ...selection });
      } catch (error) {
        if (!isRefusal(error, "FORBIDDEN")) throw error;
        const forbidden = error.errors.filter(({ extensions }) => extensions?.code === "FORBIDDEN");
        if (!forbidden.map(({ path = [] }) => leaveOut(selection, path.slice(1))).includes(true)) throw error;
      }
    }
  }

  /** The rows of a list, up to `limit`. Pages shrink where the server finds them too large. */
  async readAll<T extends { id: string }>(
    field: QueryField,
    args: Partial<Page> & Record<string, unknown>,
    fields: object,
    limit = Number.POSITIVE_INFINITY,
  ): Promise<T[]> {
    const rows: T[] = [];
    for (let size = PAGE; rows.length < limit; ) {
      const first = Math.min(size, limit - rows.length);
      try {
        const page = await this.read<T[]>(field, { ...args, first, after: rows.at(-1)?.id ?? args.after }, fields);
        rows.push(...page);
        if (page.length < first) break;
      } catch (error) {
        if (!isRefusal(error, "LIMIT_EXCEEDED") || first === 1) throw error;
        size = Math.ceil(first / 4);
      }
    }
    return rows;
  }

  change<T>(field: MutationField, args: object, fields: object = {}): Promise<T> {
    return this.#send("Mutation", field, { $: args, ...fields });
  }

  me(): Promise<Readable<Schema.User>> {
    return this.read("me", {}, { id: true, email: true, name: true } satisfies Schema.UserSelection);
  }

  /** The same error, with what to do about it. */
  explained(error: unknown): unknown {
    if (isRefusal(error, "UNAUTHENTICATED") && error.message !== "invalid credentials") return this.#signedOut();
    if (isRefusal(error, "UNREACHABLE") && error.message.startsWith("cannot reach")) {
      const advice = "check that it runs, or name another with `arp login --url` or ARP_URL";
      return ArpError.of(error.code, `${error.message}; ${advice}`, error.cause);
    }
    if (isRefusal(error, "FORBIDDEN") && error.message.endsWith(" permission"))
      error.message += "; ask an admin for a role that has it";
    return error;
  }

  async #send<T>(root: "Query" | "Mutation", field: string, selection: object): Promise<T> {
    if (!this.target.token && !WITHOUT_SIGN_IN.includes(field)) throw this.#signedOut();
    const { query, variables } = toOperation(root, { [field]: selection });
    try {
      const data = await this.client.request<Record<string, T>>(query, variables, { signal: this.signal });
      return data[field] as T;
    } catch (error) {
      throw this.explained(error);
    }
  }

  #signedOut(): ArpError {
    const { url, source, saved } = this.target;
    const advice =
      source === null
        ? `${saved ? ` (your sign-in is for ${saved.url})` : ""}; run \`arp login\``
        : source === "login"
          ? ": your sign-in has expired or was revoked; run `arp login`"
          : `: ${source} is wrong, expired or revoked; replace it, or unset it and run \`arp login\``;
    return ArpError.of("UNAUTHENTICATED", `not authenticated at ${url}${advice}`);
  }
}

/** Takes the field at an error's path out of a selection, and says whether it was there. */
function leaveOut(selection: object, path: readonly (string | number)[]): boolean {
  const [name, ...rest] = path.filter((step) => typeof step === "string");
  if (name === undefined || !(name in selection)) return false;
  if (rest.length === 0) return Reflect.deleteProperty(selection, name);
  return leaveOut(Reflect.get(selection, name), rest);
}
