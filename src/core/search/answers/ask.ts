import type { Row } from "../../../db/client.ts";
import { documentsByIds } from "../../documents/queries.ts";
import { requirePermission } from "../../kernel/caller.ts";
import type { Context } from "../../kernel/context.ts";
import { askModel } from "../../models/ask.ts";
import { hasServerModel } from "../../models/models.ts";
import type { Maybe } from "../../values/maybe.ts";
import { parseFilledText, storable } from "../../values/text.ts";
import { BEST_PASSAGES } from "../by-words.ts";
import { findHits, parseQuery, type Query } from "../find.ts";
import type { Hit } from "../hits.ts";
import { DOCUMENTS } from "../kinds.ts";
import { scopeOf } from "../scope.ts";
import { quoteFrom } from "../text/excerpt.ts";
import { termsOfQuery } from "../text/terms.ts";
import { forWaitingCaller } from "../waiting-caller.ts";
import { type Quote, readAnswer } from "./citations.ts";
import { type Exchange, promptFor, type Source } from "./prompt.ts";

export interface AskInput {
  question: string;
  serviceId?: Maybe<string>;
  earlier?: Maybe<Exchange[]>;
}

export interface Citation {
  document: Row.Document;
  page: number | null;
  quote: string;
}

export interface Answer {
  text: string;
  citations: Citation[];
}

const NOTHING_RELEVANT = "I found nothing relevant in the documents that you can read.";
const NO_MODEL =
  "No model is set up, so there is no written answer. These passages fit the question best. " +
  "To get answers, start the server with OPENAI_API_KEY or OPENAI_BASE_URL.";

const MOST_DOCUMENTS = 6;
const QUOTED_WITHOUT_MODEL = 3;
/** With these bounds, a prompt fits a context of 8,000 tokens. */
const SOURCE_CHARACTERS = 14_000;
const EARLIER = { exchanges: 4, characters: 1000 };

export async function askDocuments(ctx: Context, input: AskInput): Promise<Answer> {
  const { core } = ctx;
  const caller = requirePermission(ctx, "document:read");
  const question = parseQuery(parseFilledText(input.question, "question"), "question");
  const earlier = (input.earlier ?? []).slice(-EARLIER.exchanges).map(shortened);
  const query = followingUp(question, earlier);
  const scope = scopeOf(caller, [DOCUMENTS], input.serviceId);
  const sources = sourcesAmong((await findHits(core, scope, query, MOST_DOCUMENTS, BEST_PASSAGES)).hits);
  if (sources.length === 0) return { text: NOTHING_RELEVANT, citations: [] };
  if (!hasServerModel(core)) {
    const best = sources.slice(0, QUOTED_WITHOUT_MODEL);
    const quotes = best.map((source) => ({ source, quote: quoteFrom(source.text, query.terms) }));
    return { text: NO_MODEL, citations: await cite(ctx, quotes) };
  }

  const prompt = promptFor(question.text, earlier, sources);
  const { reply } = await forWaitingCaller(ctx, (signal) =>
    askModel(core, { connector: null, payerId: caller.id, prompt, signal, onCharge: ctx.sender?.onCharge }),
  );
  const { text, quotes } = readAnswer(reply.text, sources);
  return { text: storable(text) || "The model gave no answer.", citations: await cite(ctx, quotes) };
}

function shortened({ question, answer }: Exchange): Exchange {
  const cut = (text: string): string => storable(text.slice(0, EARLIER.characters));
  return { question: cut(question), answer: cut(answer) };
}

/** "And when is it due?" does not say what it is about. The words of earlier questions count too, half as much for each step back. */
function followingUp(question: Query, earlier: Exchange[]): Query {
  const terms = new Map(question.terms);
  for (const [index, exchange] of earlier.toReversed().entries()) {
    for (const [term, emphasis] of termsOfQuery(exchange.question))
      if (!terms.has(term)) terms.set(term, emphasis / 2 ** (index + 1));
  }
  return { text: `${question.text}\n${earlier.at(-1)?.question ?? ""}`.trim(), terms };
}

/** As many as there is room for. The second passage of a document goes before the first of one that ranks three places lower. */
function sourcesAmong(hits: Hit[]): Source[] {
  const ranked = hits.flatMap(({ id, title, passages }, place) =>
    passages.map((passage, depth) => ({ ...passage, documentId: id, name: title, order: place + 2.5 * depth })),
  );
  let room = SOURCE_CHARACTERS;
  return ranked
    .sort((a, b) => a.order - b.order)
    .filter(({ text }) => {
      room -= text.length;
      return text !== "" && room >= 0;
    });
}

/** Without the documents that have gone, or gone out of sight, while the model wrote. */
async function cite(ctx: Context, quotes: Quote[]): Promise<Citation[]> {
  const ids = quotes.map(({ source }) => source.documentId);
  const documents = await documentsByIds(ctx, ids);
  return quotes.flatMap(({ source: { page }, quote }, index) => {
    const document = documents[index];
    return document ? [{ document, page, quote }] : [];
  });
}
