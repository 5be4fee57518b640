import { expect } from "vitest";

export const PASSWORD = "correct horse battery";
export const ADMIN_EMAIL = "admin@example.com";

/** Someone who calls the API over HTTP. `token` is a JWT, an API key, or undefined for no credential. */
export class Actor {
  constructor(url, token, { id, email } = {}) {
    Object.assign(this, { url, token, id, email });
  }

  /** The same user, at another server or with another credential. */
  with({ url = this.url, token = this.token }) {
    return new Actor(url, token, this);
  }

  get headers() {
    return this.token ? { authorization: `Bearer ${this.token}` } : {};
  }

  /** The whole response: `{ status, data, errors }`. */
  async send(query, variables, headers = {}) {
    const response = await fetch(`${this.url}/query`, {
      method: "POST",
      headers: { "content-type": "application/json", ...this.headers, ...headers },
      body: JSON.stringify({ query, variables }),
    });
    return { status: response.status, ...(await response.json()) };
  }

  /** The data of an operation that must succeed. */
  async data(query, variables, headers) {
    const { data, errors } = await this.send(query, variables, headers);
    if (errors) throw new Error(`${errors[0].extensions.code}: ${errors[0].message}`);
    return data;
  }

  /** The value of the one root field of an operation that must succeed. */
  async get(query, variables, headers) {
    return Object.values(await this.data(query, variables, headers))[0];
  }

  /** The first error, as `{ code, message }`, of an operation that must fail. */
  async refusal(query, variables, headers) {
    const { errors } = await this.send(query, variables, headers);
    expect(errors, "the operation was not refused").toBeDefined();
    return { code: errors[0].extensions.code, message: errors[0].message };
  }
}

export async function signIn(url, email = ADMIN_EMAIL, password = PASSWORD) {
  const login =
    "mutation($email: String!, $password: String!) { login(email: $email, password: $password) { token user { id email } } }";
  const { token, user } = await new Actor(url).get(login, { email, password });
  return new Actor(url, token, user);
}

let made = 0;

/**
 * A new user, signed in. `roles` are names; `permissions` are codes, which get a role of their own. An agent calls
 * with an API key, and a person with a token.
 */
export async function addUser(admin, { roles = [], permissions = [], kind = "HUMAN", email, ...profile } = {}) {
  const number = ++made;
  const known = await admin.data("{ roles { id name } permissions { id code } }");
  const roleIds = roles.map((name) => known.roles.find((role) => role.name === name).id);
  if (permissions.length > 0) {
    const ids = permissions.map((code) => known.permissions.find((permission) => permission.code === code).id);
    const input = { name: `role ${number}`, permissions: ids };
    roleIds.push((await admin.get("mutation($input: NewRole!) { createRole(input: $input) { id } }", { input })).id);
  }
  const password = kind === "HUMAN" ? PASSWORD : undefined;
  const input = {
    email: email ?? `${kind.toLowerCase()}${number}@example.com`,
    password,
    kind,
    roles: roleIds,
    ...profile,
  };
  const user = await admin.get("mutation($input: NewUser!) { createUser(input: $input) { id email } }", { input });
  if (kind === "HUMAN") return signIn(admin.url, user.email);
  const key = await admin.get(
    'mutation($id: ID!) { createApiKey(input: { name: "test", userId: $id }) { secret } }',
    user,
  );
  return new Actor(admin.url, key.secret, user);
}

/** The arguments for `get` or `refusal` that create a record: `admin.get(...create("Task", { title: "x" }))`. */
export const create = (type, input, fields = "id") => [
  `mutation($input: New${type}!) { create${type}(input: $input) { ${fields} } }`,
  { input },
];

export const update = (type, id, input, fields = "id") => [
  `mutation($id: ID!, $input: Update${type}Input!) { update${type}(id: $id, input: $input) { ${fields} } }`,
  { id, input },
];

export const remove = (type, id) => [`mutation($id: ID!) { delete${type}(id: $id) }`, { id }];

/** The refusal of a caller who lacks a permission. */
export const missing = (code) => ({ code: "FORBIDDEN", message: `unauthorized: missing ${code} permission` });

export const SIGNED_OUT = { code: "UNAUTHENTICATED", message: "unauthorized: authentication required" };

/** What came of a response: its first error's code, or "ok". */
export const outcome = ({ errors }) => errors?.[0].extensions.code ?? "ok";
