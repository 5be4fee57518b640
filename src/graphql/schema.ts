import { readFileSync } from "node:fs";
import {
  assertScalarType,
  buildSchema,
  type GraphQLField,
  type GraphQLFieldResolver,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isListType,
  isObjectType,
} from "graphql";
import { requireCaller } from "../core/kernel/caller.ts";
import { shownAfterChange } from "../core/kernel/changed-rows.ts";
import { TABLE_OF_TYPE } from "./guarded-types.ts";
import { parseJsonLiteral } from "./json-literal.ts";
import type { RequestContext } from "./request.ts";
import { access } from "./resolvers/access.ts";
import { agents } from "./resolvers/agents.ts";
import { connectors } from "./resolvers/connectors.ts";
import { documents } from "./resolvers/documents.ts";
import { events } from "./resolvers/events.ts";
import { inbox } from "./resolvers/inbox.ts";
import { mending } from "./resolvers/mending.ts";
import { overview } from "./resolvers/overview.ts";
import { people } from "./resolvers/people.ts";
import { finding } from "./resolvers/search.ts";
import { segments } from "./resolvers/segments.ts";
import { signIns } from "./resolvers/sign-ins.ts";
import { subscriptions } from "./resolvers/subscriptions.ts";
import { teamwork } from "./resolvers/teamwork.ts";
import { work } from "./resolvers/work.ts";
import { workflows } from "./resolvers/workflows.ts";
import { sentSize } from "./result-budget.ts";
import { isLimitedForSteps, requireOpenToStep } from "./step-limits.ts";
import { hasLargeFields, unselectedCostlyFields } from "./unselected.ts";

/** Joins schema.graphql with its resolvers, and wraps each field in what all fields of its kind need. */

type Resolver = GraphQLFieldResolver<Record<string, unknown>, RequestContext>;
type Field = GraphQLField<Record<string, unknown>, RequestContext>;

const RESOLVERS = [
  access,
  people,
  signIns,
  work,
  teamwork,
  workflows,
  mending,
  events,
  inbox,
  agents,
  connectors,
  documents,
  segments,
  overview,
  finding,
] as Record<string, Record<string, Resolver> | undefined>[];
const MUTATION_TYPES = ["Mutation", "SystemMutation"];

export const schema: GraphQLSchema = buildSchema(
  readFileSync(new URL("../../schema.graphql", import.meta.url), "utf8"),
);
assertScalarType(schema.getType("JSON")).parseLiteral = parseJsonLiteral;

for (const type of Object.values(schema.getTypeMap())) {
  if (!isObjectType(type) || type.name.startsWith("__")) continue;
  for (const field of Object.values<Field>(type.getFields())) {
    const subscription = type.name === "Subscription" ? subscriptions[field.name] : undefined;
    const written = subscription?.resolve ?? RESOLVERS.map((each) => each[type.name]?.[field.name]).find(Boolean);
    if (!written && ["Query", "Subscription", ...MUTATION_TYPES].includes(type.name)) {
      throw new Error(`${type.name}.${field.name} has no resolver`);
    }
    if (subscription) field.subscribe = asSubscribeResolver(subscription.open);
    const resolve = withoutUnselectedFields(
      field,
      withLimitsOfSteps(type.name, field, (written as Resolver | undefined) ?? ((source) => source[field.name])),
    );
    const mutates = MUTATION_TYPES.includes(type.name) && !MUTATION_TYPES.includes(getNamedType(field.type).name);
    const wrapped = chargedToBudget(
      field,
      mutates
        ? asSerialMutation(showingNoMoreThanRead(field, resolve))
        : type.name === "Query"
          ? asQueuedRead(field, resolve)
          : resolve,
    );
    // A plain property is left with no resolver, so that a compiled query reads it in place.
    if (written || wrapped !== resolve) field.resolve = wrapped;
  }
}

function withLimitsOfSteps(typeName: string, { name }: Field, resolve: Resolver): Resolver {
  if (!["Query", "Mutation"].includes(typeName) || !isLimitedForSteps(name)) return resolve;
  return (source, args, ctx, info) => {
    requireOpenToStep(ctx.caller, name);
    return resolve(source, args, ctx, info);
  };
}

/** Mutations run one after another, also those under `system`, which GraphQL would start together. */
function asSerialMutation(resolve: Resolver): Resolver {
  return (source, args, ctx, info) => ctx.mutate(info, () => resolve(source, args, ctx, info));
}

/** A mutation that is given a record's id returns that record, which the caller may not be allowed to read. */
function showingNoMoreThanRead(field: Field, resolve: Resolver): Resolver {
  const table = TABLE_OF_TYPE[getNamedType(field.type).name];
  if (!table || !field.args.some(({ name }) => name === "id" || name === "nodeId")) return resolve;
  return async (source, args, ctx, info) => {
    const changed = await resolve(source, args, ctx, info);
    return changed && shownAfterChange(requireCaller(ctx), table, changed as object, args.input);
  };
}

/** Tells a paged list which costly fields it need not read. */
function withoutUnselectedFields(field: Field, resolve: Resolver): Resolver {
  const { name } = getNamedType(field.type);
  if (!hasLargeFields(name) || !field.args.some((arg) => arg.name === "after")) return resolve;
  return (source, args, ctx, info) =>
    resolve(source, { ...args, without: unselectedCostlyFields(name, info) }, ctx, info);
}

/** Only the first few root fields of a query read at the same time. */
function asQueuedRead(field: Field, resolve: Resolver): Resolver {
  const byId = field.args.length === 1 && field.args[0]?.name === "id";
  return (source, args, ctx, info) =>
    ctx.read(() => resolve(source, args, ctx, info), byId ? `${field.name} ${args.id}` : undefined);
}

/** Events are pushed through the connection's queue, so the iterable that GraphQL asks for stays empty. */
function asSubscribeResolver(open: (typeof subscriptions)[string]["open"]): Resolver {
  return async (_, args, ctx) => {
    if (ctx.stream) await open(ctx, args as never, ctx.stream);
    return (async function* () {})();
  };
}

/** Charges what a field returns to the operation's budget. Times become RFC 3339 on the way. */
function chargedToBudget(field: Field, resolve: Resolver): Resolver {
  const type = getNamedType(field.type);
  const isRows = isObjectType(type);
  const isList = isListType(getNullableType(field.type));
  if (!isRows && !isList && type.name !== "String") return resolve;
  const finish = (result: unknown, { budget }: RequestContext, info: GraphQLResolveInfo): unknown => {
    if (result instanceof Date) return result.toISOString();
    if (typeof result === "string") {
      // Aliases may all have waited for the same large text, and measuring that takes long.
      budget.throwIfExceeded();
      budget.chargeText(sentSize(result), info);
    } else if (isRows) budget.chargeRows(result, info);
    else if (Array.isArray(result)) budget.chargeValues(result.length, info);
    return result;
  };
  return (source, args, ctx, info) => {
    ctx.budget.throwIfExceeded();
    const result = resolve(source, args, ctx, info);
    return result instanceof Promise ? result.then((value) => finish(value, ctx, info)) : finish(result, ctx, info);
  };
}
