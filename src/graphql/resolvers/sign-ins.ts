import { endSignIn, listSignIns } from "../../core/access/sign-in-list.ts";
import { userById } from "../../core/access/users.ts";
import { servicesByIds } from "../../core/work/services.ts";
import type { Resolvers, SignInKind } from "../generated/types.ts";

export const signIns: Resolvers = {
  Query: {
    signIns: (_, { userId, ...page }, ctx) => listSignIns(ctx, userId, page),
  },
  Mutation: {
    endSignIn: (_, { id }, ctx) => endSignIn(ctx, id),
  },
  SignIn: {
    agent: ({ agentId }, _, ctx) => (agentId === null ? null : userById(ctx, agentId)),
    service: (signIn, _, ctx) => ctx.loadOptional(servicesByIds, signIn.boundServiceId),
    isBound: (signIn) => signIn.boundServiceId !== null,
    kind: (signIn) => signIn.kind as SignInKind,
    address: (signIn, _, ctx) => (signIn.userId === ctx.caller?.id ? signIn.address : null),
    isCurrent: (signIn, _, ctx) => signIn.hash === ctx.caller?.credential?.hash,
  },
};
