import { endSignIn, listSignIns } from "../../core/access/sign-in-list.ts";
import type { Resolvers, SignInKind } from "../generated/types.ts";

export const signIns: Resolvers = {
  Query: {
    signIns: (_, { userId, ...page }, ctx) => listSignIns(ctx, userId, page),
  },
  Mutation: {
    endSignIn: (_, { id }, ctx) => endSignIn(ctx, id),
  },
  SignIn: {
    kind: (signIn) => signIn.kind as SignInKind,
    address: (signIn, _, ctx) => (signIn.userId === ctx.caller?.id ? signIn.address : null),
    isCurrent: (signIn, _, ctx) => signIn.hash === ctx.caller?.credential?.hash,
  },
};
