import { ModelError } from "../../model/errors.ts";
import { makeRoom } from "../../model/overflow.ts";
import type { Prompt } from "../../model/prompt.ts";
import type { Reply } from "../../model/reply.ts";
import type { OpenConnector } from "../connectors/lookup.ts";
import type { Redactor } from "../connectors/redaction.ts";
import type { Core } from "../kernel/context.ts";
import { type Metering, metered, redactedError } from "./metered.ts";
import { modelNameOf, openModel } from "./models.ts";

export interface Question extends Metering {
  /** Null for the server's own model. */
  connector: OpenConnector | null;
  /** Default: the connector's, or else `OPENAI_MODEL`. */
  model?: string | null | undefined;
  /** Where this user is an agent, its budget pays too. */
  payerId: number | null;
  /** Where it overflows the model's context, its tool results are cut in place. */
  prompt: Prompt;
}

/**
 * The model's next turn, whole and with no secret in it, and the tokens of all the requests that it took. It asks again
 * only where it has something to change. Throws `BudgetSpent`, a `ModelError`, or the signal's reason.
 */
export async function askModel(core: Core, question: Question): Promise<{ reply: Reply; tokens: number }> {
  const { connector, payerId, prompt } = question;
  const { model, redact, redactJson } = await openModel(
    core,
    connector,
    modelNameOf(core, connector, question.model),
    "answers",
  );
  let tokens = 0;
  const onCharge = (charged: number): void => {
    tokens += charged;
    question.onCharge?.(charged);
  };
  let answerLimit = core.settings.model.maxTokens;
  /** Set once an answer was cut off because the budget left it less room than usual. */
  let needsFullRoom = false;

  for (;;) {
    const maxTokens = Math.min(answerLimit, model.longestAnswer);
    const { tokens: wanted, atLeast } = model.reservationFor(prompt, maxTokens);
    const need = { connectorId: connector?.id ?? null, payerId, tokens: needsFullRoom ? wanted : atLeast, wanted };
    try {
      const { reply, room } = await metered(core, need, { ...question, onCharge }, async (reserved, signal) => {
        const room = Math.min(maxTokens, reserved - model.tokensAtMost(prompt));
        const reply = await model.ask(prompt, room, signal);
        return { reply, room, tokens: reply.tokens ?? model.estimateTokens(prompt, reply) };
      });
      if (reply.ending === "whole") return { reply: redacted(reply, prompt, redactJson), tokens };
      if (reply.ending !== "length" || room >= maxTokens)
        throw notWhole(reply, room < core.settings.model.maxTokens, room);
      needsFullRoom = true;
    } catch (error) {
      const trouble = error instanceof ModelError && error.trouble;
      if (trouble === "adapted") continue;
      const roomier =
        error instanceof ModelError &&
        trouble === "overflow" &&
        makeRoom(prompt, model.tokensAtMost(prompt), maxTokens, error);
      if (!roomier) throw redactedError(error, redact);
      answerLimit = roomier.answerLimit;
    }
  }
}

/** Half a text misleads, and a call that was cut short may still parse. So none of such an answer is used. */
function notWhole({ ending }: Reply, isModelsLimit: boolean, room: number): ModelError {
  if (ending === "filtered")
    return new ModelError("filtered", "the provider's content filter stopped the model's answer");
  if (ending === "broken") return new ModelError("flaky", "the provider broke off the model's answer");
  const advice = isModelsLimit ? "the model has room for no more" : "raise OPENAI_MAX_TOKENS";
  return new ModelError("refused", `the model's answer was cut off at ${room} tokens; ${advice}`);
}

/** Only what the provider wrote. A secret may be a plain word, which our own fields and the tools' names hold by chance. */
function redacted(reply: Reply, { tools }: Prompt, redactJson: Redactor["redactJson"]): Reply {
  const items = redactJson(reply.original.items);
  const calls = reply.calls.map(({ id, name, args, written, original }) => ({
    id: redactJson(id),
    name: tools.some((tool) => tool.name === name) ? name : redactJson(name),
    args: redactJson(args),
    written: redactJson(written),
    original: redactJson(original),
  }));
  return { ...reply, text: redactJson(reply.text), calls, original: { ...reply.original, items } };
}
