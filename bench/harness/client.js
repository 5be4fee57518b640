import { Agent, request } from "node:http";
import { text } from "node:stream/consumers";

export const ADMIN = { email: "admin@example.com", password: "only for the benchmark" };
const ANSWER_MS = 60_000;

// fetch costs several times as much for each request, and a cost that both sides share pulls their ratio towards 1.
const agent = new Agent({ keepAlive: true, timeout: ANSWER_MS });

export async function post(url, headers, json) {
  const response = await new Promise((resolve, reject) => {
    const sent = request(url, { method: "POST", headers, agent }, resolve);
    // A reused socket would keep the few seconds that the server allows an idle one.
    sent.on("error", reject).setTimeout(ANSWER_MS, () => sent.destroy(new Error(`${url} did not answer`)));
    sent.end(JSON.stringify(json));
  });
  return { status: response.statusCode, body: await text(response) };
}

/** A GraphQL client that throws on any error. */
export function clientOf(server, token) {
  const url = `${server.url}/query`;
  const headers = { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) };

  async function send(query, variables) {
    const { status, body } = await post(url, headers, { query, variables });
    const result = status === 200 ? JSON.parse(body) : {};
    if (result.errors || !result.data) throw new Error(`${query} got ${status}: ${body.slice(0, 500)}`);
    return result.data;
  }

  return { url, headers, token, send };
}

export async function signIn(server) {
  const { login } = await clientOf(server).send(
    "mutation ($email: String!, $password: String!) { login(email: $email, password: $password) { token user { id } } }",
    ADMIN,
  );
  return { ...clientOf(server, login.token), userId: login.user.id };
}
