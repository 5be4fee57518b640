import type { Schema } from "../../client/index.ts";
import type { Command } from "../command.ts";
import { type Fields, optional, wholeNumber } from "../records/fields.ts";
import type { Resource } from "../records/resource.ts";
import { create, get, list, remove, update } from "../records/verbs.ts";
import type { Readable } from "../session.ts";
import { localTime } from "../terminal/table.ts";
import { invitations } from "./invitations.ts";

const STAMPS = { id: true, createdAt: true, updatedAt: true } as const;

export const user: Resource<Readable<Schema.User>, Schema.UserSelection> = {
  name: "user",
  one: "user",
  named: "user",
  select: {
    ...STAMPS,
    email: true,
    name: true,
    description: true,
    kind: true,
    dailyTokenBudget: true,
    deletedAt: true,
    roles: { id: true, name: true },
  },
  label: (row) => row.email,
  columns: {
    ID: (row) => row.id,
    Email: (row) => row.email,
    Name: (row) => row.name,
    Roles: (row) => row.roles?.map((role) => role.name).join(", "),
    Kind: (row) => row.kind?.toLowerCase(),
  },
  details: {
    Description: (row) => row.description,
    "Tokens a day": (row) => row.dailyTokenBudget,
    Created: (row) => localTime(row.createdAt),
    Deleted: (row) => localTime(row.deletedAt),
  },
};

const userFields: Fields<keyof Schema.UpdateUserInput> = {
  email: { key: "email", short: "e", value: "email", required: true, help: "the email to sign in with" },
  password: {
    key: "password",
    short: "p",
    secret: true,
    help: "at least 8 characters; an agent needs none, nor does `arp user invite`",
  },
  name: { key: "name", short: "n", help: "the name to show" },
  description: { key: "description", short: "d", help: "what to ask this user for" },
  roles: {
    key: "roles",
    short: "r",
    aliases: ["role"],
    kind: "list",
    names: "role",
    help: "all their roles, with commas",
  },
  "daily-token-budget": {
    key: "dailyTokenBudget",
    value: "n",
    parse: wholeNumber,
    help: 'for an agent; "" is no limit',
  },
};

function parseKind(text: string, flag: string): string {
  if (/^(human|agent)$/i.test(text)) return text.toUpperCase();
  throw new Error(`${flag} takes human or agent, not ${JSON.stringify(text)}`);
}

const newUserFields: Fields<keyof Schema.NewUser> = {
  ...userFields,
  kind: { key: "kind", value: "kind", parse: parseKind, help: "human, which is the default, or agent" },
};

const createAnyUser = create(user, "createUser", newUserFields, "--email bot@example.com --kind agent --roles user");

const createUser: Command = {
  ...createAnyUser,
  async run(call) {
    await call.need("email");
    if (parseKind(call.text("kind") ?? "human", "--kind") === "HUMAN") await call.need("password");
    return createAnyUser.run(call);
  },
};

const role: Resource<Readable<Schema.Role>, Schema.RoleSelection> = {
  name: "role",
  one: "role",
  named: "role",
  select: { ...STAMPS, name: true, description: true, permissions: { id: true, code: true } },
  label: (row) => row.name,
  columns: { ID: (row) => row.id, Name: (row) => row.name, Description: (row) => row.description },
  details: { Permissions: (row) => row.permissions?.map(({ code }) => code).join(", ") },
};

const roleFields: Fields<keyof Schema.NewRole> = {
  name: { key: "name", short: "n", required: true, help: "the role's name" },
  description: { key: "description", short: "d", help: "what it is for" },
  permissions: {
    key: "permissions",
    short: "p",
    aliases: ["permission"],
    kind: "list",
    names: "permission",
    help: "all that it holds, with commas",
  },
};

const permission: Resource<Readable<Schema.Permission>, Schema.PermissionSelection> = {
  name: "permission",
  one: "permission",
  named: "permission",
  select: { ...STAMPS, code: true, description: true },
  label: (row) => row.code,
  columns: { ID: (row) => row.id, Code: (row) => row.code, Description: (row) => row.description },
};

const permissionFields: Fields<keyof Schema.NewPermission> = {
  code: { key: "code", short: "c", required: true, help: "a code such as report:read" },
  description: { key: "description", short: "d", help: "what it allows" },
};

export const commands = [
  list(user, "users"),
  get(user, "ann@example.com"),
  createUser,
  update(user, "updateUser", optional(userFields), "ann@example.com --roles user,manager"),
  remove(user, "deleteUser"),
  ...invitations,

  list(role, "roles"),
  get(role, "manager"),
  create(role, "createRole", roleFields, "--name clerk --permissions task:update,workflow:view"),
  update(role, "updateRole", optional(roleFields), 'clerk --description "Reads invoices"'),
  remove(role, "deleteRole"),

  list(permission, "permissions"),
  get(permission, "task:update"),
  create(permission, "createPermission", permissionFields, "--code report:read"),
  update(permission, "updatePermission", optional(permissionFields), 'report:read --description "Read reports"'),
  remove(permission, "deletePermission"),
];
