import { LRUCache } from "lru-cache";
import type { Queries, Row } from "../../db/client.ts";
import type { Wanted } from "../access/viewers.ts";
import { boundsOf } from "../kernel/caller.ts";
import { perServer } from "../kernel/per-server.ts";
import { found } from "../values/refusal.ts";
import { loadDefinition } from "./definition/check.ts";
import type { Definition } from "./definition/definition.ts";

type VersionAddress = Pick<Row.WorkflowInstance, "templateId" | "templateVersion">;

interface Version {
  definition: Definition;
  /** Who saved it, within the bounds of the key that they used. */
  author: Wanted;
}

/** The parsed definitions of template versions. A version never changes, so a copy is never stale. */
class Definitions {
  readonly #parsed = new LRUCache<string, Version>({ max: 1000, maxSize: 8 * 1024 * 1024 });

  async of(db: Queries, address: VersionAddress): Promise<Definition> {
    return (await this.versionOf(db, address)).definition;
  }

  async versionOf(db: Queries, { templateId, templateVersion }: VersionAddress): Promise<Version> {
    const key = `${templateId} ${templateVersion}`;
    const known = this.#parsed.get(key);
    if (known) return known;
    const stored = await db.workflowVersion.findUnique({
      where: { templateId_version: { templateId, version: templateVersion } },
    });
    const row = found(stored, "workflow version");
    const version = {
      definition: await loadDefinition(row.definition),
      author: { userId: row.createdById, ...boundsOf(row), ...(row.byHost && { byHost: row.byHost }) },
    };
    this.#parsed.set(key, version, { size: row.definition.length });
    return version;
  }
}

export const definitionCacheOf = perServer(() => new Definitions());
