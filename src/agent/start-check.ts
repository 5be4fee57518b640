import { checkModel } from "../model/check.ts";
import type { Prompt } from "../model/prompt.ts";
import { DEFAULT_MODEL } from "../model/settings.ts";
import { ModelCalls } from "./model-calls.ts";
import type { Equipment } from "./run.ts";
import { RunRecord } from "./run-record.ts";
import { Pause } from "./setbacks.ts";

/** Runs work under the lease that a run with no item was given, and ends that afterwards. */
type UnderLease = (record: RunRecord, work: (signal: AbortSignal) => Promise<unknown>) => Promise<unknown>;

/** Throws where the model cannot be worked with. */
export async function checkAtStart(kit: Equipment, underLease: UnderLease): Promise<void> {
  const { model, settings, me, stopping } = kit;
  if (me.dailyTokenBudget === null)
    return checkModel(model, settings.model, (prompt, tokens) => model.ask(prompt, tokens, stopping), stopping);

  // Under a budget no token may be spent outside a run, and the list is free.
  const listed = await model.list(stopping);
  if (settings.model !== DEFAULT_MODEL || listed.length === 0 || listed.includes(DEFAULT_MODEL)) return;
  // A server with a single model may answer to any name, which only a call can tell.
  const inRun = async (prompt: Prompt, tokens: number): Promise<unknown> => {
    const record = await RunRecord.start(kit.link, { reserve: model.reservationFor(prompt, tokens) }, stopping);
    return underLease(record, (signal) => new ModelCalls(kit, record, prompt).send(prompt, tokens, signal));
  };
  try {
    await checkModel(model, settings.model, inRun, stopping);
  } catch (error) {
    if (!(error instanceof Pause) || stopping.aborted) throw error;
    settings.log(
      `warning: the provider lists no model "${DEFAULT_MODEL}"; set OPENAI_MODEL to one of ${listed.join(", ")}`,
    );
  }
}
