import { expect, test } from "vitest";
import { create, update } from "../../support/actor.ts";
import { useServer } from "../../support/server.ts";

const arp = useServer();

test.each([
  ["2026-03-04", "2026-03-04T00:00:00.000Z"],
  ["2026-03-04T09:30:00Z", "2026-03-04T09:30:00.000Z"],
  ["2026-03-04T01:30:00+05:30", "2026-03-03T20:00:00.000Z"],
  ["2026-03-04t09:30:00.123456789z", "2026-03-04T09:30:00.123Z"],
  ["2028-02-29T23:00:00.5-01:00", "2028-03-01T00:00:00.500Z"],
  ["1000-01-01", "1000-01-01T00:00:00.000Z"],
  ["9999-12-31T23:59:59Z", "9999-12-31T23:59:59.000Z"],
])("%s is stored as %s", async (given, dueDate) => {
  const made = await arp.admin.get(...create("Task", { title: "created", dueDate: given }));
  const changed = await arp.admin.get(...create("Task", { title: "updated" }));
  await arp.admin.get(...update("Task", changed.id, { dueDate: given }));
  for (const { id } of [made, changed])
    expect(await arp.admin.get(`{ task(id: ${id}) { dueDate } }`)).toEqual({ dueDate });
});

test.each([
  ["03/04/2026", "is ambiguous"],
  ["2026-03-04T09:30:00", "is ambiguous without a time zone"],
  ["2026-02-29", "does not exist"],
  ["2026-13-01", "does not exist"],
  ["2026-03-04T24:00:00Z", "does not exist"],
  ["2026-03-04T09:30:00+25:00", "does not exist"],
  ["9999-12-31T23:59:59-01:00", "is outside the years"],
  ["tomorrow", "is not a time"],
])("%s is refused because it %s", async (dueDate, why) => {
  expect(await arp.admin.refusal(...create("Task", { title: "x", dueDate }))).toEqual({
    code: "BAD_USER_INPUT",
    message: expect.stringContaining(`invalid dueDate: "${dueDate}" ${why}`),
  });
});
