import { LRUCache } from "lru-cache";
import { ModelError } from "../../model/errors.ts";
import type { Model } from "../../model/model.ts";
import { DEFAULT_BASE_URL, type ModelSettings, VARIABLES } from "../../model/settings.ts";
import { LONGEST_TIMER_MS } from "../../signals.ts";
import { secretsInUrl } from "../connectors/address.ts";
import { LARGEST_ANSWER_BYTES } from "../connectors/call-error.ts";
import type { OpenConnector } from "../connectors/lookup.ts";
import { type Redactor, redactorOf } from "../connectors/redaction.ts";
import type { Core } from "../kernel/context.ts";
import { perServer } from "../kernel/per-server.ts";

/** The models that a server calls. Each is kept, since it learns what its provider takes. The first loads `openai`. */

export interface OpenModel extends Redactor {
  model: Model;
}

/** Whether somebody has set one up. Until then nothing is sent anywhere. */
export const hasServerModel = ({ settings: { model } }: Core): boolean =>
  model.apiKey !== undefined || model.baseUrl !== undefined;

/** The name of the server's model for embeddings. Null where there is none. */
export const embeddingModelOf = (core: Core): string | null =>
  (hasServerModel(core) && core.settings.model.embeddingName) || null;

/** The name of the model that a request goes to. */
export const modelNameOf = (core: Core, connector: OpenConnector | null, named?: string | null): string =>
  named || connector?.model || core.settings.model.name;

const modelsOf = perServer(() => new LRUCache<string, OpenModel>({ max: 100 }));

export async function openModel(
  core: Core,
  connector: OpenConnector | null,
  name: string,
  purpose: "answers" | "embeddings",
): Promise<OpenModel> {
  const key = JSON.stringify([connector?.version, name, purpose]);
  const { Model } = await import("../../model/model.ts");
  const known = modelsOf(core).get(key);
  if (known) return known;

  const { redact, redactJson } = connector ?? serverRedactor(core);
  const model = new Model({
    ...(connector ? connectorSettings(connector) : serverSettings(core, purpose)),
    model: name,
    temperature: core.settings.model.temperature,
    // Each request has a timeout of its own.
    timeoutSeconds: Math.floor(LONGEST_TIMER_MS / 1000) - 1,
    largestAnswerBytes: purpose === "answers" ? LARGEST_ANSWER_BYTES : undefined,
    redact,
    log: (line) => core.log.info({ connector: connector?.name, model: name }, redact(line)),
  });
  const opened = { model, redact, redactJson };
  modelsOf(core).set(key, opened);
  return opened;
}

type Provider = Pick<ModelSettings, "baseUrl" | "apiKey" | "api" | "headers" | "names">;

function connectorSettings({ url, headers, label }: OpenConnector): Provider {
  const names = { baseUrl: `the url of ${label}`, apiKey: `the headers of ${label}`, model: "the model's name" };
  return { baseUrl: url, headers, names };
}

function serverSettings(core: Core, purpose: "answers" | "embeddings"): Provider {
  if (!hasServerModel(core))
    throw new ModelError(
      "down",
      "the server has no model: start it with OPENAI_API_KEY, or with OPENAI_BASE_URL for a local one",
    );
  const { baseUrl = DEFAULT_BASE_URL, apiKey, api } = core.settings.model;
  return {
    baseUrl,
    apiKey,
    api,
    names: purpose === "embeddings" ? { ...VARIABLES, model: "ARP_EMBEDDING_MODEL" } : VARIABLES,
  };
}

/** A local server is often given a word for a key, such as "ollama", which an answer may well hold. */
const SHORTEST_KEY = 8;

function serverRedactor({ settings: { model } }: Core): Redactor {
  const secrets = [model.apiKey ?? "", ...secretsInUrl(new URL(model.baseUrl ?? DEFAULT_BASE_URL))];
  return redactorOf(secrets.filter((secret) => secret.length >= SHORTEST_KEY));
}
