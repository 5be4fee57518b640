import { type Caller, isOneself } from "../core/kernel/caller.ts";
import { forbidden } from "../core/values/refusal.ts";

/** The root fields that a workflow's step may not use, whatever the permissions of those whom it acts for. */

/** A credential would end up in the run's outputs and outlast it. The rest is for people, or for an agent's runner. */
const NEVER = [
  ...["signIns", "endSignIn"],
  ...["login", "logout", "changePassword", "createApiKey", "rotateApiKey", "releaseEvent"],
  ...["createPasswordLink", "requestPasswordReset", "setPassword", "unlinkSingleSignOn", "setMailNotifications"],
  ...["leaseInbox", "renewLease", "endLease", "startAgentRun", "reserveTokens", "recordAgentStep", "finishAgentRun"],
];

/** They concern the starter's own affairs, or make something that would go on acting with the starter's rights alone. */
const ONLY_FOR_ONESELF = [
  ...["inbox", "ackInbox", "conversations", "savedSubscriptions", "webhookDeliveries", "system", "revokeApiKey"],
  ...["createWorkflowTemplate", "updateWorkflowTemplate", "inboxCounts", "clearInbox", "mailNotifications"],
];

export const isLimitedForSteps = (field: string): boolean => NEVER.includes(field) || ONLY_FOR_ONESELF.includes(field);

export function requireOpenToStep(caller: Caller | null, field: string): void {
  if (!caller?.step) return;
  if (NEVER.includes(field)) throw forbidden(`a workflow's step cannot use ${field}`);
  if (!isOneself(caller, caller.id))
    throw forbidden(`a workflow's step can use ${field} only where its starter is also its author`);
}
