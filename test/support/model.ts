import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { expect, onTestFinished } from "vitest";
import { Arrivals } from "./arrivals.ts";

/** A stand-in for a language model: OpenAI's chat API on loopback, with answers from a script. */

let calls = 0;

/** Answers that a script can give. A string is plain text, and a function writes the HTTP response itself. */
export const toolCall = (name, args) => ({
  id: `call_${++calls}`,
  type: "function",
  function: { name, arguments: JSON.stringify(args) },
});
export const calling = (...tool_calls) => ({ message: { content: null, tool_calls }, finish_reason: "tool_calls" });
export const mutating = (mutation, variables) => calling(toolCall("mutate", { mutation, variables }));
export const failing =
  (status, message, headers = {}) =>
  (response) =>
    send(response, status, { error: { message } }, headers);

export function send(response, status, body, headers = {}) {
  response.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(body));
}

/** Why OpenAI would refuse this request, if it would. */
export function faultIn({ model, messages, tools }) {
  const isName = (name) => /^[\w-]{1,64}$/.test(name ?? "");
  if (!model || !messages?.length) return "a model and messages are required";
  if (tools?.length === 0) return "tools cannot be empty";
  if (tools?.some((tool) => !isName(tool.function.name) || tool.function.parameters.type !== "object"))
    return "a tool has a bad name or schema";
  let awaited = [];
  for (const { role, content, tool_calls: made, tool_call_id: answered } of messages) {
    if (!["system", "developer", "user", "assistant", "tool"].includes(role)) return `unknown role ${role}`;
    if (typeof content !== "string" && !made) return "a message has no content";
    if (role === "tool") {
      if (!awaited.includes(answered)) return "a tool result has no call";
      awaited = awaited.filter((id) => id !== answered);
      continue;
    }
    if (awaited.length > 0) return "a call has no result";
    if (made?.length === 0) return "tool_calls cannot be empty";
    for (const { id, type, function: called } of made ?? []) {
      if (!id || awaited.includes(id)) return "a call has no id of its own";
      if (type !== "function" || !isName(called.name) || typeof called.arguments !== "string")
        return "a call is malformed";
      awaited.push(id);
    }
  }
  return awaited.length > 0 ? "a call has no result" : undefined;
}

/**
 * Call it inside a test, which fails if any request was one that OpenAI would refuse. `script` gets each request that
 * offers tools, with its `briefing`, `last` message and `turn` from 0; those are also in `requests`. The others are
 * checks that the model is there. `gate` sees both kinds first, and may answer in the script's place.
 */
export async function startModel(script, { gate = () => undefined, usage = { total_tokens: 100 } } = {}) {
  const [requests, checks, faults] = [new Arrivals(), [], []];
  const server = createServer(async (request, response) => {
    if (request.url === "/v1/models") return send(response, 200, { object: "list", data: [{ id: "gpt-4" }] });
    if (request.url !== "/v1/chat/completions") return failing(404, "no such route")(response);
    const body = await json(request).catch(() => null);
    if (!body) return;
    const fault = faultIn(body);
    if (fault) return faults.push(fault) && failing(400, fault)(response);
    const asked = {
      body,
      headers: request.headers,
      briefing: body.messages[1]?.content,
      last: body.messages.at(-1).content,
      turn: body.messages.filter(({ role }) => role === "assistant").length,
    };
    (body.tools ? requests : checks).push(asked);
    const answer = gate(asked) ?? (body.tools ? await script(asked) : "OK");
    if (typeof answer === "function") return answer(response);
    const { message, finish_reason = "stop" } = typeof answer === "string" ? { message: { content: answer } } : answer;
    const choices = [{ index: 0, message: { role: "assistant", ...message }, finish_reason }];
    send(response, 200, { object: "chat.completion", model: body.model, choices, usage: usage ?? undefined });
  });
  const listen = (port) => once(server.listen(port, "127.0.0.1"), "listening");
  const stop = () => void server.close().closeAllConnections();
  await listen(0);
  const { port } = server.address();
  onTestFinished(() => {
    stop();
    expect(faults).toEqual([]);
  });
  return { url: `http://127.0.0.1:${port}/v1`, requests, checks, stop, resume: () => listen(port) };
}
