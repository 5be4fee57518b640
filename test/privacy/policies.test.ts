import fc from "fast-check";
import { expect, test } from "vitest";
import { readViewer } from "../../src/core/access/viewers.ts";
import { toEvent } from "../../src/core/kernel/event.ts";
import { mayRead, readableBy } from "../../src/core/kernel/event-policy.ts";
import { POLICIES } from "../../src/core/kernel/policies.ts";
import { maySee, placeColumns, visibleTo } from "../../src/core/kernel/policy.ts";
import { raw } from "../../src/db/client.ts";
import { create, update } from "../support/actor.ts";
import { UNREAD, upload } from "../support/documents.ts";
import { createSaved } from "../support/receiver.ts";
import { useServer } from "../support/server.ts";
import { comment, createTask, sendMessage, times } from "../support/work.ts";
import { addTemplate, START, task } from "../support/workflows.ts";
import { addOrganization, addService, idsOf, withKey } from "./stage.ts";

const arp = useServer();

/** Those that follow their event have only the form for SQL. */
const TABLES = Object.keys(POLICIES).filter((table) => !POLICIES[table].place.event && table !== "events");

test("for any memberships and bounds, each policy says the same as a predicate and in SQL", async () => {
  const { admin } = arp;
  const users = [
    await arp.user(),
    await arp.user({ roles: ["manager"] }),
    await arp.user({ permissions: ["user:update", "agent:manage", "message:audit"] }),
  ];
  const organizations = [await addOrganization(admin, users), await addOrganization(admin, users)];
  const services = await Promise.all(times(3, () => addService(admin, { visibility: "OPEN" })));
  for (const [index, serviceId] of [null, ...idsOf(services)].entries()) {
    const user = users[index % users.length];
    const taskId = (await createTask(admin, { serviceId, assigneeId: user.id })).id;
    await upload(admin, UNREAD, { taskId });
    await comment(admin, { id: taskId }, "hello");
    // Lent from another service: to an assignee, and to a role.
    for (const assignee of [user.id, "role:manager"]) {
      const documentIds = [(await upload(admin, UNREAD, { serviceId: services[(index + 1) % 3].id })).id];
      const { id } = await addTemplate(admin, { a: task([], { assignee }) }, { serviceId });
      await admin.get(START, { id, input: { documentIds } });
    }
    await admin.get(...create("Note", { title: "x", content: "", serviceId }));
    await admin.get(...create("Connector", { name: "x", kind: "HTTP", url: arp.url, serviceId }));
    await admin.get(START, await addTemplate(admin, { a: task() }, { serviceId }));
    await sendMessage(admin, [user], "hello");
    for (const bounds of [{ serviceId }, { organizationId: organizations[index % 2].id }]) {
      const key = await withKey(user, bounds);
      await createSaved(key);
      await key.get("mutation { startAgentRun(input: { reserve: { tokens: 1 } }) { tokens } }");
    }
  }

  const oneOf = (records) => fc.option(fc.constantFrom(...idsOf(records)), { freq: 2 });
  const some = fc.subarray(idsOf(users));
  const service = fc
    .record({
      visibility: fc.constantFrom("OPEN", "ORGANIZATION", "PRIVATE"),
      organizationId: oneOf(organizations),
      participants: some,
    })
    .filter(({ visibility, organizationId }) => visibility !== "ORGANIZATION" || organizationId);
  const viewers = fc.array(fc.tuple(fc.constantFrom("1", ...idsOf(users)), oneOf(services), oneOf(organizations)), {
    minLength: 5,
    maxLength: 5,
  });
  const answers = new Set();
  const agree = async (settings, members, wanted) => {
    for (const [index, { id }] of services.entries()) await admin.get(...update("Service", id, settings[index]));
    for (const [index, { id }] of organizations.entries())
      await admin.get(...update("Organization", id, { members: members[index] }));
    const { db } = arp.core;
    for (const [userId, boundServiceId, boundOrganizationId] of wanted.map((ids) =>
      ids.map((id) => id && Number(id)),
    )) {
      const viewer = await readViewer(db, userId, { boundServiceId, boundOrganizationId });
      const compare = (table, rows, predicate) => {
        expect(rows.map(predicate), table).toEqual(rows.map((row) => row.inSql));
        for (const { inSql } of rows) answers.add(inSql);
      };
      for (const table of TABLES) {
        const rows = await db.$queryRaw`
          SELECT to_json(${raw(table)}) AS row, ${placeColumns(table)}, (${visibleTo(viewer, table)}) IS TRUE AS "inSql" FROM ${raw(table)}`;
        compare(table, rows, ({ row, ...place }) => maySee(viewer, table, row, place));
      }
      const events = await db.$queryRaw`SELECT *, (${readableBy(viewer)}) IS TRUE AS "inSql" FROM events`;
      compare("events", events, (row) => mayRead(viewer, toEvent(row)));
    }
  };
  const property = fc.asyncProperty(fc.tuple(service, service, service), fc.tuple(some, some), viewers, agree);
  await fc.assert(property, { seed: 13, numRuns: 12, endOnFailure: true });
  expect(answers).toEqual(new Set([true, false]));
});

test("a request that was let in before a service was closed does not see it after", async () => {
  await arp.sql("UPDATE services SET visibility = 'OPEN'");
  const viewer = await readViewer(arp.core.db, Number((await arp.user()).id), {
    boundServiceId: null,
    boundOrganizationId: null,
  });
  const seen = async () =>
    (await arp.core.db.$queryRaw`SELECT id FROM services WHERE ${visibleTo(viewer, "services")}`).length;
  const before = await seen();
  await addService(arp.admin, { visibility: "OPEN" });
  await addService(arp.admin, { visibility: "PRIVATE" });
  expect(await seen()).toBe(before + 1);
});
