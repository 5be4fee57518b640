import type { Schema } from "../../client/index.ts";
import type { Call } from "../call.ts";
import type { Command, Flag } from "../command.ts";
import { idOf } from "../records/names.ts";
import { oneLine, paint, plain, warn, write } from "../terminal/output.ts";

const KINDS: Schema.SearchKind[] = ["DOCUMENT", "TASK", "COMMENT", "NOTE", "RUN"];
const KIND_NAMES = KINDS.join(", ").toLowerCase();
const HIT = {
  kind: true,
  id: true,
  taskId: true,
  title: true,
  excerpt: true,
  page: true,
} satisfies Schema.SearchHitSelection;
const ANSWER = {
  text: true,
  citations: { document: { id: true, name: true }, page: true, quote: true },
} satisfies Schema.AnswerSelection;

const SERVICE: Flag = { short: "s", value: "service", aliases: ["service-id"], help: "only within this service" };

/** The words need no quotes around them. */
async function wordsOf(call: Call, flag: string): Promise<string> {
  await call.need(flag);
  return call.list(flag).join(" ");
}

async function serviceIdOf(call: Call): Promise<string | undefined> {
  const service = call.text("service");
  return service ? idOf(await call.session(), "service", service) : undefined;
}

function parseKind(written: string): Schema.SearchKind {
  const kind = KINDS.find((each) => each === written.toUpperCase().replace(/S$/, ""));
  if (!kind) throw new Error(`--kind takes ${KIND_NAMES}, not ${JSON.stringify(written)}`);
  return kind;
}

function parseLimit(written: string | undefined): number | undefined {
  if (written === undefined) return undefined;
  if (!/^\d+$/.test(written) || Number(written) > 1000)
    throw new Error(`--limit takes a whole number up to 1000, not ${JSON.stringify(written)}`);
  return Number(written);
}

/** A record and its page, and under them its words, indented so that they cannot pass for another record. */
function printPlace(record: string, title: string, page: number | null, words: string): void {
  write(`${paint("bold", record)}  ${oneLine(title)}${page === null ? "" : paint("dim", `, page ${page}`)}`);
  if (words) write(`    ${oneLine(words)}`);
}

const search: Command = {
  name: "search",
  example: "INV-2026-0042 --kind document",
  flags: {
    text: {
      short: "t",
      aliases: ["query"],
      kind: "repeated",
      bare: true,
      required: true,
      help: "words, or a whole question",
    },
    kind: { short: "k", value: "kind", aliases: ["kinds"], kind: "list", help: `only these: ${KIND_NAMES}` },
    service: SERVICE,
    limit: { short: "n", value: "number", aliases: ["first"], help: "at most this many; by default 20" },
  },
  async run(call) {
    const [kinds, first] = [call.list("kind").map(parseKind), parseLimit(call.text("limit"))];
    const input = { text: await wordsOf(call, "text"), kinds, first, serviceId: await serviceIdOf(call) };
    const hits = await (await call.session()).read<Schema.SearchHit[]>("search", input, HIT);
    await call.show(hits, () => {
      if (hits.length === 0) warn("Nothing was found.");
      for (const { kind, id, taskId, title, page, excerpt } of hits)
        printPlace(
          `${kind.toLowerCase()} ${id}${kind === "COMMENT" ? ` on task ${taskId}` : ""}`,
          title,
          page,
          excerpt,
        );
    });
  },
};

const ask: Command = {
  name: "ask",
  example: '"When is the Acme invoice due?"',
  flags: {
    question: { short: "q", kind: "repeated", bare: true, required: true, help: "what you want to know" },
    service: SERVICE,
  },
  async run(call) {
    const input = { question: await wordsOf(call, "question"), serviceId: await serviceIdOf(call) };
    const answer = await (await call.session()).change<Schema.Answer>("askDocuments", input, ANSWER);
    await call.show(answer, () => {
      write(plain(answer.text) + (answer.citations.length > 0 ? "\n" : ""));
      for (const { document, page, quote } of answer.citations)
        printPlace(`document ${document.id}`, document.name, page, `"${quote}"`);
    });
  },
};

export const commands = [search, ask];
