import { expect, test } from "vitest";
import { create } from "../../support/actor.ts";
import { useServer } from "../../support/server.ts";

const arp = useServer();

async function roundTrip(output, outputSchema) {
  const { id } = await arp.admin.get(...create("Task", { title: "json", outputSchema }));
  await arp.admin.get("mutation($id: ID!, $output: JSON) { completeTask(id: $id, output: $output) { id } }", {
    id,
    output,
  });
  return arp.admin.get(`{ task(id: ${id}) { output outputSchema } }`);
}

test.each([
  [0],
  [false],
  [""],
  ["null"],
  [[]],
  [{ z: 1, a: [null, 1.5e300] }],
  [{ toJSON: 1, constructor: { prototype: 2 } }],
])("the output %j comes back as it went in", async (output) => {
  expect(JSON.stringify((await roundTrip(output)).output)).toBe(JSON.stringify(output));
});

test("NUL and lone surrogates in keys and values become U+FFFD", async () => {
  expect(await roundTrip({ "k\0": ["\ud800", { deep: "\0" }] }, { title: "\0\udc00" })).toEqual({
    output: { "k\ufffd": ["\ufffd", { deep: "\ufffd" }] },
    outputSchema: { title: "\ufffd\ufffd" },
  });
});

test("__proto__ is a key like any other, in a variable and in a literal", async () => {
  const text = '{"__proto__":{"polluted":true}}';
  expect(JSON.stringify((await roundTrip(JSON.parse(text))).output)).toBe(text);
  const { id } = await arp.admin.get(...create("Task", { title: "literal" }));
  const { output } = await arp.admin.get(
    `mutation { completeTask(id: ${id}, output: { __proto__: { polluted: true } }) { output } }`,
  );
  expect(JSON.stringify(output)).toBe(text);
  expect({}.polluted).toBeUndefined();
  await expect(roundTrip(JSON.parse(text), { required: ["polluted"] })).rejects.toThrow("output.polluted is required");
});

test("JSON that is nested too deep is refused with the limit", async () => {
  await expect(roundTrip(JSON.parse("[".repeat(101) + "]".repeat(101)))).rejects.toThrow(
    "LIMIT_EXCEEDED: output is nested past the depth limit of 100",
  );
});
