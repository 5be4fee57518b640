import { Agent, request } from "node:http";
import { text } from "node:stream/consumers";

export const ADMIN = { email: "admin@example.com", password: "only for the benchmark" };

// fetch costs several times as much for each request, and a cost that both sides share pulls their ratio towards 1.
const agent = new Agent({ keepAlive: true, timeout: 60_000 });

/** A GraphQL client that throws on any error. */
export function clientOf(server, token) {
  const url = `${server.url}/query`;
  const headers = { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) };

  async function send(query, variables) {
    const response = await new Promise((resolve, reject) => {
      const sent = request(url, { method: "POST", headers, agent }, resolve);
      sent.on("error", reject).on("timeout", () => sent.destroy(new Error(`${url} did not answer`)));
      sent.end(JSON.stringify({ query, variables }));
    });
    const body = await text(response);
    const result = response.statusCode === 200 ? JSON.parse(body) : {};
    if (result.errors || !result.data) throw new Error(`${query} got ${response.statusCode}: ${body.slice(0, 500)}`);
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
