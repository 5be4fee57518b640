import { createPasswordLink, requestPasswordReset, setPassword } from "../../core/access/password-links.ts";
import { unlinkSingleSignOn } from "../../core/access/single-sign-on/identities.ts";
import { readMailNotifications, setMailNotifications } from "../../core/delivery/mail/preference.ts";
import type { Resolvers } from "../generated/types.ts";
import { signedIn } from "./access.ts";

export const people: Resolvers = {
  Query: {
    mailNotifications: (_, _args, ctx) => readMailNotifications(ctx),
  },
  Mutation: {
    setMailNotifications: (_, { enabled }, ctx) => setMailNotifications(ctx, enabled),
    createPasswordLink: (_, { userId }, ctx) => createPasswordLink(ctx, userId),
    requestPasswordReset: (_, { email }, ctx) => requestPasswordReset(ctx, email),
    setPassword: (_, { token, password }, ctx) => signedIn(ctx, setPassword(ctx, token, password)),
    unlinkSingleSignOn: (_, { userId }, ctx) => unlinkSingleSignOn(ctx, userId),
  },
};
