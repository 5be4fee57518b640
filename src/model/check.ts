import { ModelError } from "./errors.ts";
import type { Model } from "./model.ts";
import { type Prompt, probe } from "./prompt.ts";

const PROBE_TOKENS = 16;
const MOST_NAMED = 60;
const NOT_FOR_CHAT = /embed|whisper|tts|dall-e|moderation|transcribe|realtime|image|audio|sora/;

/** Throws where the model does not answer the smallest of requests. `send` makes one call of it. */
export async function checkModel(
  model: Model,
  name: string,
  send: (prompt: Prompt, maxTokens: number) => Promise<unknown>,
  signal: AbortSignal,
): Promise<void> {
  for (;;) {
    try {
      await send(probe(), PROBE_TOKENS);
      return;
    } catch (error) {
      if (!(error instanceof ModelError)) throw error;
      if (error.trouble === "adapted") continue;
      // A reasoning model may refuse so few tokens, and has then answered too.
      if (error.trouble === "busy" || (error.trouble === "refused" && /tokens/i.test(error.message))) return;
      if (error.trouble === "down" && !error.notFound) throw error;
      throw withOtherModels(error, name, await model.list(signal).catch(() => []));
    }
  }
}

/** A model may be listed for a while after it is retired. */
function withOtherModels(error: ModelError, name: string, listed: string[]): ModelError {
  const all = listed.filter((each) => each !== name).sort();
  if (all.length === 0 || (listed.includes(name) && !error.notFound)) return error;
  const forChat = all.filter((each) => !NOT_FOR_CHAT.test(each));
  const others = forChat.length > 0 ? forChat : all;
  const more = others.length > MOST_NAMED ? ` and ${others.length - MOST_NAMED} more` : "";
  const names = others.slice(0, MOST_NAMED).join(", ") + more;
  return new ModelError(error.trouble, `${error.message}. Set OPENAI_MODEL to one that the provider has: ${names}`);
}
