import { isObject } from "../core/values/json.ts";
import { ModelError } from "./errors.ts";
import { tokensOf } from "./reply.ts";

export interface Embeddings {
  /** One for each text, in their order, and all of one length. */
  vectors: number[][];
  /** Null where the server does not say. */
  tokens: number | null;
}

const isVector = (value: unknown): value is number[] =>
  Array.isArray(value) && value.length > 0 && value.every((each) => Number.isFinite(each));

/** A vector that went to the wrong text would never be noticed, so an answer is used whole or not at all. */
export function readEmbeddings(body: unknown, count: number): Embeddings {
  const listed = isObject(body) && Array.isArray(body.data) ? body.data.filter(isObject) : [];
  // Gemini leaves out an index of 0.
  const byIndex = new Map(listed.map((each, place) => [each.index ?? place, each.embedding]));
  const vectors = Array.from({ length: count }, (_, index) => byIndex.get(index)).filter(isVector);
  if (listed.length !== count || vectors.length !== count || vectors.some((each) => each.length !== vectors[0]?.length))
    throw new ModelError("flaky", `the model's answer does not hold one vector for each of the ${count} texts`, {
      charged: true,
    });
  return { vectors, tokens: isObject(body) ? tokensOf(body.usage) : null };
}
