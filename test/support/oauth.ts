import { createHash, randomBytes } from "node:crypto";
import { Actor } from "./actor.ts";

export const REDIRECT = "http://127.0.0.1:4000/callback";

const answerOf = async (response) => ({ status: response.status, ...(await response.json()) });
const given = (fields) => new URLSearchParams(Object.entries(fields).filter(([, value]) => value !== undefined));

export async function register(url, metadata = {}, headers = {}) {
  const body = JSON.stringify({ client_name: "Test host", redirect_uris: [REDIRECT], ...metadata });
  return answerOf(await fetch(`${url}/oauth/register`, { method: "POST", headers, body }));
}

/** An MCP host's side of OAuth, one request at a time. A parameter that is set to undefined is left out. */
export class Host {
  verifier = randomBytes(32).toString("base64url");

  constructor(url, client) {
    Object.assign(this, { url, client });
  }

  static async registered(url, metadata) {
    return new Host(url, await register(url, metadata));
  }

  query(changes = {}) {
    return given({
      response_type: "code",
      client_id: this.client.client_id,
      redirect_uri: this.client.redirect_uris[0],
      code_challenge: createHash("sha256").update(this.verifier).digest("base64url"),
      code_challenge_method: "S256",
      state: "a state",
      resource: `${this.url}/mcp`,
      ...changes,
    });
  }

  /** What a browser first gets. */
  authorize(changes) {
    return fetch(`${this.url}/oauth/authorize?${this.query(changes)}`, { redirect: "manual" });
  }

  /** As the consent page does it. With no answer, it gives the question. */
  async consent({ headers }, answer, changes) {
    const sent = answer ? { method: "POST", body: JSON.stringify(answer) } : {};
    return answerOf(await fetch(`${this.url}/oauth/consent?${this.query(changes)}`, { headers, ...sent }));
  }

  async code(person, terms, changes) {
    const { url, errors } = await this.consent(person, { allow: true, ...terms }, changes);
    if (errors) throw new Error(errors[0].message);
    return new URL(url).searchParams.get("code");
  }

  async post(path, fields, headers = {}) {
    const { client_id, client_secret } = this.client;
    const body = given({ client_id, client_secret, ...fields });
    return answerOf(await fetch(this.url + path, { method: "POST", headers, body }));
  }

  redeem(code, changes = {}, headers = {}) {
    const fields = { code, code_verifier: this.verifier, redirect_uri: this.client.redirect_uris[0] };
    return this.post("/oauth/token", { grant_type: "authorization_code", ...fields, ...changes }, headers);
  }

  refresh({ refresh_token }, changes = {}) {
    return this.post("/oauth/token", { grant_type: "refresh_token", refresh_token, ...changes });
  }

  /** The tokens, as an actor that calls with the access token. */
  holding(tokens) {
    return Object.assign(new Actor(this.url, tokens.access_token), tokens, { host: this });
  }
}

/** A new host that the person has let in. `terms` may have an `agentId` and a `serviceId`. */
export async function connectHost(person, terms) {
  const host = await Host.registered(person.url);
  return host.holding(await host.redeem(await host.code(person, terms)));
}

/** What an application gives the official clients. `visit` takes the browser to an address. */
export function providerFor(redirectUrl, visit) {
  const kept = {};
  const keep = (name) => (value) => void Object.assign(kept, { [name]: value });
  return {
    kept,
    redirectUrl,
    clientMetadata: {
      client_name: "Desk <b>Helper</b>",
      redirect_uris: [redirectUrl],
      token_endpoint_auth_method: "none",
    },
    clientInformation: () => kept.client,
    saveClientInformation: keep("client"),
    tokens: () => kept.tokens,
    saveTokens: keep("tokens"),
    codeVerifier: () => kept.verifier,
    saveCodeVerifier: keep("verifier"),
    discoveryState: () => kept.discovery,
    saveDiscoveryState: keep("discovery"),
    redirectToAuthorization: visit,
  };
}
