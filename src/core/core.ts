import type { Target } from "../db/address.ts";
import { openDatabase } from "../db/client.ts";
import { openPool, type Pool } from "../db/pool.ts";
import { authenticatorOf } from "./access/authenticator.ts";
import { wideningAccess } from "./access/epoch.ts";
import { sharedJwtSecret } from "./access/first-start.ts";
import { endingBounds, SIGNING_SECRETS } from "./access/key-store.ts";
import { deletingOrganization } from "./access/organizations.ts";
import { linkStored, PASSWORD_LINK_RETENTION } from "./access/password-link-store.ts";
import { deletingRole } from "./access/roles.ts";
import { SIGN_IN_RETENTION } from "./access/sign-in-store.ts";
import { THROTTLE_RETENTION } from "./access/throttles.ts";
import { userDeleted } from "./access/users.ts";
import { spentBudgets } from "./agents/budgets.ts";
import { noteRunnerClaim, startEndingAbandonedClaims } from "./agents/claims.ts";
import { holdBack } from "./agents/hop-limit.ts";
import { watchForGains } from "./agents/late-offers.ts";
import { LEASE_RETENTION } from "./agents/leases.ts";
import { absentAgents, startReportingPresence } from "./agents/presence.ts";
import { startFailingCutOffRuns } from "./agents/runs.ts";
import { takeConnectorsOutOf } from "./connectors/connectors.ts";
import { CONNECTOR_SECRETS } from "./connectors/lookup.ts";
import { busOf } from "./delivery/bus.ts";
import { INBOX_RETENTION, measureInboxDepth } from "./delivery/inbox.ts";
import { mailerOf, startMail } from "./delivery/mail/mailer.ts";
import { stopBoundSubscriptions } from "./delivery/subscriptions/saved.ts";
import { tellWatchers } from "./delivery/subscriptions/watch.ts";
import { Courier } from "./delivery/webhooks/courier.ts";
import { DELIVERY_RETENTION } from "./delivery/webhooks/deliveries.ts";
import { startDiscardingFiles } from "./documents/files/discard.ts";
import { detachFromDeletedTask, followTasks, takeDocumentsOutOf } from "./documents/moves.ts";
import { ReadingQueue } from "./documents/reading/queue.ts";
import { UPLOAD_RETENTION } from "./documents/uploads/begin.ts";
import { writingEvents } from "./kernel/change.ts";
import type { Core, CoreSettings } from "./kernel/context.ts";
import { Feed } from "./kernel/feed.ts";
import { KEY_RETENTION } from "./kernel/idempotency.ts";
import { Metrics } from "./kernel/metrics.ts";
import { repeat } from "./kernel/repeat.ts";
import { removeExpired } from "./kernel/retention.ts";
import { encryptPlainSecrets } from "./kernel/secrets.ts";
import type { BuiltInTool } from "./kernel/tool.ts";
import { startRetention } from "./retention/retention.ts";
import { indexerOf } from "./search/index/indexer.ts";
import { startEmbedding } from "./search/meaning/embedder.ts";
import { DOCUMENT_TOOLS } from "./search/tools/index.ts";
import { builtInToolsOf } from "./steps/built-in-tools.ts";
import { unknownBuiltInTools, unknownNames } from "./steps/names.ts";
import { StepRunner } from "./steps/runner.ts";
import { warmUpSchemas } from "./values/json-schema.ts";
import { detachServicesFromOrganization, detachTasksFromRole, releaseWorkOfUser } from "./work/departures.ts";
import { emptyingService } from "./work/service-delete.ts";
import { serviceClosed } from "./work/services.ts";
import { claimingTask } from "./work/task-claims.ts";
import { lockingToComplete, taskClosed, taskDeleted } from "./work/task-edit.ts";
import { tasksMoved } from "./work/task-store.ts";
import { gatherStrayTasks, takeWorkflowsOutOf } from "./workflow/moves.ts";
import { findingUnknownNames } from "./workflow/start.ts";
import { readAhead } from "./workflow/step-reads.ts";
import { stepAfterClosing, stepAfterDeleting } from "./workflow/task-outcomes.ts";
import { checkingDefinition } from "./workflow/templates.ts";
import { startTimers } from "./workflow/timers.ts";
import { findingAbsentAgents, findingSpentBudgets } from "./workflow/waits.ts";

// Who reacts to whom. Each hook belongs to a lower floor than its reaction.
writingEvents.on(holdBack);
userDeleted.on(releaseWorkOfUser);
wideningAccess.on(watchForGains);
endingBounds.on(stopBoundSubscriptions);
deletingOrganization.on(detachServicesFromOrganization);
deletingRole.on(detachTasksFromRole);
serviceClosed.on(gatherStrayTasks);
emptyingService.on(takeWorkflowsOutOf);
emptyingService.on(takeConnectorsOutOf);
lockingToComplete.on(readAhead);
taskClosed.on(stepAfterClosing);
taskDeleted.on(stepAfterDeleting);
taskDeleted.on(detachFromDeletedTask);
tasksMoved.on(followTasks);
emptyingService.on(takeDocumentsOutOf);
claimingTask.on(noteRunnerClaim);
findingSpentBudgets.on(spentBudgets);
findingAbsentAgents.on(absentAgents);
checkingDefinition.on(unknownBuiltInTools);
findingUnknownNames.on(unknownNames);
linkStored.on(async (core) => mailerOf(core)?.poke());

const RETENTIONS = [
  ...INBOX_RETENTION,
  KEY_RETENTION,
  LEASE_RETENTION,
  ...SIGN_IN_RETENTION,
  THROTTLE_RETENTION,
  DELIVERY_RETENTION,
  UPLOAD_RETENTION,
  PASSWORD_LINK_RETENTION,
];
const TIDY_UP_MS = 60_000;
/** How long a shutdown lets the background work wait on the database. */
const LAST_STATEMENTS_MS = 5000;

/** Removes one batch of what is no longer needed, and says whether there is more. */
export const tidyUp = (core: Core): Promise<boolean> => removeExpired(core, RETENTIONS);

/** Registers a step of shutting down. The steps run in reverse order. */
export type OnStop = (step: () => unknown) => void;

export interface CoreOptions extends Pick<Core, "log" | "now" | "stopping"> {
  /** Without a secret for tokens, the one in the database is used. */
  settings: Omit<CoreSettings, "jwtSecret"> & { jwtSecret: string | undefined };
  /** The tools that the layers above offer to workflows' steps. */
  tools: BuiltInTool[];
}

/** A core on a migrated database, with nothing running. That is enough to make a change. */
export async function openCore(
  target: Target,
  options: Omit<CoreOptions, "tools">,
  onStop: OnStop,
): Promise<{ core: Core; pool: Pool }> {
  const { settings, log } = options;
  const pool = openPool(target);
  onStop(() => pool.close());
  const db = openDatabase(pool);
  const storedSecret = await sharedJwtSecret(db);
  const core: Core = {
    ...options,
    settings: { ...settings, jwtSecret: settings.jwtSecret ?? storedSecret },
    db,
    feed: new Feed(db, pool, log),
    metrics: new Metrics(),
  };
  return { core, pool };
}

/** Puts the core together on a migrated database, and starts its background work. */
export async function startCore(target: Target, { tools, ...options }: CoreOptions, onStop: OnStop): Promise<Core> {
  const { core, pool } = await openCore(target, options, onStop);
  const { log } = core;
  await encryptPlainSecrets(core, [...CONNECTOR_SECRETS, SIGNING_SECRETS]);

  // In this order, so that no subscriber is judged by rights that the same event took away.
  core.feed.listen((event) => authenticatorOf(core).notice(event));
  core.feed.listen((event) => busOf(core).route(event));
  core.feed.listen((event) => tellWatchers(core, event));
  measureInboxDepth(core);
  warmUpSchemas();
  await core.feed.start();
  onStop(() => core.feed.stop());

  const mail = await startMail(core);
  onStop(() => mail.stop());

  for (const tool of [...tools, ...DOCUMENT_TOOLS]) builtInToolsOf(core).set(tool.name, tool);
  const steps = new StepRunner(core);
  const background = [
    steps,
    startReportingPresence(core),
    startFailingCutOffRuns(core),
    startEndingAbandonedClaims(core),
    startTimers(core),
    new Courier(core),
    startDiscardingFiles(core),
    new ReadingQueue(core),
    indexerOf(core),
    startEmbedding(core),
    startRetention(core),
    repeat(log, "remove expired rows", TIDY_UP_MS, () => tidyUp(core)),
  ];
  for (const work of background) onStop(() => work.stop());
  onStop(() => pool.cutOffAfter(LAST_STATEMENTS_MS));
  onStop(() => steps.letCallsFinish());
  return core;
}
