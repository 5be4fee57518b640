import type { Schema } from "../../client/index.ts";
import { PERSON, who } from "../records/people.ts";
import type { Resource } from "../records/resource.ts";
import { SERVICE, serviceOf } from "../records/service.ts";
import { list, remove } from "../records/verbs.ts";
import type { Readable } from "../session.ts";
import { localTime } from "../terminal/table.ts";

const signIn: Resource<Readable<Schema.SignIn>, Schema.SignInSelection> = {
  name: "sign-in",
  select: {
    id: true,
    kind: true,
    name: true,
    address: true,
    isCurrent: true,
    redirectUri: true,
    agent: PERSON,
    service: SERVICE,
    isBound: true,
    createdAt: true,
    expiresAt: true,
  },
  label: (row) => row.name,
  columns: {
    ID: (row) => row.id,
    Kind: (row) => row.kind?.toLowerCase(),
    Name: (row) => (row.isCurrent ? `${row.name} (this one)` : row.name),
    From: (row) => row.address,
    "Acts as": (row) => row.agent && who(row.agent),
    "Bound to": (row) => (row.service ? serviceOf(row) : row.isBound ? "(hidden)" : ""),
    Since: (row) => localTime(row.createdAt),
    Expires: (row) => localTime(row.expiresAt),
  },
};

export const commands = [
  {
    ...list(signIn, "signIns", {
      filters: { user: { key: "userId", short: "u", names: "user", help: "whose, where they are not yours" } },
    }),
    summary: "list your sign-ins and connected apps",
  },
  { ...remove(signIn, "endSignIn"), aliases: ["rm", "end", "revoke"], summary: "end a sign-in, or disconnect an app" },
];
