import { createApiKey, listApiKeys, revokeApiKey, rotateApiKey } from "../../core/access/api-keys.ts";
import * as organizations from "../../core/access/organizations.ts";
import * as permissions from "../../core/access/permissions.ts";
import * as roles from "../../core/access/roles.ts";
import { changePassword, login, logout, me, type SignIn } from "../../core/access/sign-in.ts";
import { SIGNATURE_SCHEMES } from "../../core/access/signatures.ts";
import * as users from "../../core/access/users.ts";
import { isBound } from "../../core/kernel/caller.ts";
import { servicesByIds, servicesOf } from "../../core/work/services.ts";
import { templatesByIds } from "../../core/workflow/template-queries.ts";
import type { Resolvers } from "../generated/types.ts";
import type { RequestContext } from "../request.ts";

/** The fields under a sign-in are read with the rights of the user who signed in. */
export async function signedIn(ctx: RequestContext, signingIn: Promise<SignIn>): Promise<SignIn> {
  const signIn = await signingIn;
  ctx.caller = signIn.caller;
  return signIn;
}

export const access: Resolvers = {
  Query: {
    me: (_, _args, ctx) => me(ctx),
    users: (_, page, ctx) => users.listUsers(ctx, page),
    user: (_, { id }, ctx) => users.getUser(ctx, id),
    roles: (_, page, ctx) => roles.listRoles(ctx, page),
    role: (_, { id }, ctx) => roles.getRole(ctx, id),
    permissions: (_, page, ctx) => permissions.listPermissions(ctx, page),
    permission: (_, { id }, ctx) => permissions.getPermission(ctx, id),
    organizations: (_, page, ctx) => organizations.listOrganizations(ctx, page),
    organization: (_, { id }, ctx) => organizations.getOrganization(ctx, id),
    apiKeys: (_, { userId, ...page }, ctx) => listApiKeys(ctx, userId, page),
  },
  Mutation: {
    login: (_, args, ctx) => signedIn(ctx, login(ctx, args.email, args.password, args.console ? "CONSOLE" : "API")),
    logout: (_, _args, ctx) => logout(ctx),
    changePassword: (_, args, ctx) => signedIn(ctx, changePassword(ctx, args.current, args.new)),
    createApiKey: (_, { input }, ctx) => createApiKey(ctx, input),
    revokeApiKey: (_, { id }, ctx) => revokeApiKey(ctx, id),
    rotateApiKey: (_, { id, graceSeconds, signing }, ctx) => rotateApiKey(ctx, id, graceSeconds, signing),
    createUser: (_, { input }, ctx) => users.createUser(ctx, input),
    updateUser: (_, { id, input }, ctx) => users.updateUser(ctx, id, input),
    deleteUser: (_, { id }, ctx) => users.deleteUser(ctx, id),
    createRole: (_, { input }, ctx) => roles.createRole(ctx, input),
    updateRole: (_, { id, input }, ctx) => roles.updateRole(ctx, id, input),
    deleteRole: (_, { id }, ctx) => roles.deleteRole(ctx, id),
    createPermission: (_, { input }, ctx) => permissions.createPermission(ctx, input),
    updatePermission: (_, { id, input }, ctx) => permissions.updatePermission(ctx, id, input),
    deletePermission: (_, { id }, ctx) => permissions.deletePermission(ctx, id),
    createOrganization: (_, { input }, ctx) => organizations.createOrganization(ctx, input),
    updateOrganization: (_, { id, input }, ctx) => organizations.updateOrganization(ctx, id, input),
    deleteOrganization: (_, { id }, ctx) => organizations.deleteOrganization(ctx, id),
  },
  User: {
    isManageable: (user, _, ctx) => ctx.load(users.areManageable, user.id),
    roles: (user, _, ctx) => ctx.load(roles.rolesOfUsers, user.id),
  },
  Role: {
    permissions: (role, _, ctx) => ctx.load(permissions.permissionsInRoles, role.id),
  },
  Organization: {
    members: (organization, _, ctx) => ctx.load(organizations.membersOf, organization.id),
    services: (organization, _, ctx) => ctx.load(servicesOf, organization.id),
  },
  ApiKey: {
    isBound,
    signatureScheme: (key) => SIGNATURE_SCHEMES.find((scheme) => scheme === key.signatureScheme) ?? null,
    service: (key, _, ctx) => ctx.loadOptional(servicesByIds, key.boundServiceId),
    organization: (key, _, ctx) => ctx.loadOptional(organizations.organizationsByIds, key.boundOrganizationId),
    user: (key, _, ctx) => users.userById(ctx, key.userId),
    workflowTemplate: (key, _, ctx) => ctx.loadOptional(templatesByIds, key.workflowTemplateId),
  },
};
