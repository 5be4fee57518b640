import { authenticatorOf } from "../access/authenticator.ts";
import { actingJointly, type Wanted } from "../access/viewers.ts";
import { boundsOf, type Caller, type Viewer } from "../kernel/caller.ts";
import type { Core } from "../kernel/context.ts";
import { forbidden } from "../values/refusal.ts";
import { definitionCacheOf } from "../workflow/definitions.ts";
import type { RunFacts } from "../workflow/items/hand-over.ts";

export interface Rights {
  /** The run's starter, with only what the author and all others who had a hand in the run may do and see as well. */
  caller: Caller;
  author: Viewer;
}

/** Read anew for each call, so that a right which has been taken away ends at once. */
export async function rightsOf(core: Core, run: RunFacts): Promise<Rights> {
  const version = await definitionCacheOf(core).versionOf(core.db, run);
  const others: Wanted[] = JSON.parse(run.limitedBy ?? "[]");
  const [starter, author, ...rest] = await authenticatorOf(core).currentViewers([
    { userId: run.startedById, ...boundsOf(run) },
    version.author,
    ...others,
  ]);
  if (!starter) throw forbidden("the user who started this run has been deleted, so no step can act in their name");
  if (!author)
    throw forbidden(
      "the author of this version has been deleted; save the workflow again, and move this run to that version",
    );
  const limiting = rest.filter((each) => each !== null);
  if (limiting.length < rest.length)
    throw forbidden(
      "a user to whose rights this run is limited has been deleted; moving the run to its latest version lifts that limit",
    );
  const step = { causeId: run.causeId === null ? null : Number(run.causeId), hops: run.hops + 1 };
  const byHost = [version.author, ...others].find((each) => each.byHost)?.byHost;
  return { caller: { ...actingJointly(starter, [author, ...limiting]), credential: null, step, byHost }, author };
}
