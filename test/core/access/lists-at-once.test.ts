import { expect, test } from "vitest";
import { create, outcome, update } from "../../support/actor.ts";
import { useServer } from "../../support/server.ts";

/** These lists are stored as link rows, which an update deletes and writes anew under the lock of their parent. */

const arp = useServer();
let made = 0;
const newId = async (type, input) => (await arp.admin.get(...create(type, input))).id;
const newUser = () => newId("User", { email: `racer${++made}@example.com`, kind: "AGENT" });
const newRole = () => newId("Role", { name: `racer ${++made}` });
const newPermission = () => newId("Permission", { code: `racer:${++made}` });
const newLabel = () => `label ${++made}`;

test.for([
  ["Service", "participants", () => newId("Service", { name: "raced" }), newUser],
  ["Organization", "members", () => newId("Organization", { name: "raced" }), newUser],
  ["User", "roles", newUser, newRole],
  ["Role", "permissions", newRole, newPermission],
  ["Task", "labels", () => newId("Task", { title: "raced" }), newLabel],
])("updates at once of a %s's %s all succeed, and leave one of their lists", async ([type, field, parent, member]) => {
  const [id, shared] = [await parent(), await member()];
  const lists = [];
  for (let n = 0; n < 8; n++) lists.push([shared, await member()]);

  const answers = await Promise.all(lists.map((list) => arp.admin.send(...update(type, id, { [field]: list }))));

  expect(answers.map(outcome)).toEqual(lists.map(() => "ok"));
  const selection = field === "labels" ? field : `${field} { id }`;
  const stored = await arp.admin.get(`{ ${type.toLowerCase()}(id: ${id}) { ${selection} } }`);
  expect(lists.map((list) => list.toSorted())).toContainEqual(stored[field].map((each) => each.id ?? each).sort());
});
