import type { ConsentAnswer, ConsentQuestion } from "../../core/values/consent.ts";
import { checkSession, token } from "../api/session.ts";

/** The host's request is the page's own query. */
async function call<T>(answer?: ConsentAnswer): Promise<T> {
  const response = await fetch(`/oauth/consent${location.search}`, {
    method: answer ? "POST" : "GET",
    headers: { authorization: `Bearer ${token.get()}`, "content-type": "application/json" },
    body: answer ? JSON.stringify(answer) : null,
  });
  const body = await response.json().catch(() => null);
  if (response.status === 401) void checkSession();
  if (!response.ok) throw new Error(body?.errors?.[0]?.message ?? `the server answered ${response.status}`);
  return body;
}

export const readQuestion = (): Promise<ConsentQuestion> => call();

/** Returns where the answer is to be taken. */
export const sendAnswer = async (answer: ConsentAnswer): Promise<string> => (await call<{ url: string }>(answer)).url;
