import { expect, test } from "vitest";
import { useServer } from "../../support/server.ts";
import { retry, startDefinition, stepOf } from "../../support/steps.ts";
import { condition, join, SEND_BACK, startFlow, task } from "../../support/workflows.ts";

const arp = useServer();
const state = { notes: "append", last: "overwrite" };
const set = { notes: "{{ output }}", last: "{{ output }}" };

test.each([
  ["a", "b", "c"],
  ["c", "a", "b"],
  ["a", "c", "b"],
])(
  "the state is folded upstream first and then as written, when %s, %s and %s complete in that order",
  async (...order) => {
    const flow = await startDefinition(arp.admin, {
      state,
      output: "{{ state }}",
      nodes: {
        b: task(["a"], { set, title: "{{ state.notes }}" }),
        a: task([], { set, title: "{{ state }}" }),
        c: task([], { set }),
        all: join(["b", "c"]),
      },
    });
    expect((await flow.read("state")).state).toEqual({ notes: [], last: null });
    for (const key of order) await flow.complete(key, [key]);
    // b sees nothing of c, which is not upstream of it.
    expect(await flow.attempts()).toEqual(['{"notes":[],"last":null}', "c", '[["a"]]']);
    const folded = { notes: [["a"], ["b"], ["c"]], last: ["c"] };
    expect(await flow.read("state output")).toEqual({ state: folded, output: folded });
  },
);

test("a rework takes a node's part of the state back", async () => {
  const flow = await startDefinition(arp.admin, {
    state,
    nodes: { draft: task([], { set }), review: task(["draft"], { sendBackTo: ["draft"], title: "{{ state.notes }}" }) },
  });
  await flow.complete("draft", "first");
  expect((await stepOf(flow, "draft")).stateDelta).toEqual({ notes: "first", last: "first" });
  await flow.onTask("review", SEND_BACK, { to: "draft" });
  expect([(await flow.read("state")).state, (await stepOf(flow, "draft")).stateDelta]).toEqual([
    { notes: [], last: null },
    null,
  ]);
  await flow.complete("draft", "x".repeat(5000));
  expect((await flow.task("review")).title).toBe(`["${"x".repeat(5000)}"]`);
});

test.each([
  [{ state, nodes: { a: task([], { set: { last: "{{ output.total }}" } }) } }, 'its "set" failed'],
  [{ output: "{{ nodes.a.output.total }}", nodes: { a: task() } }, `the workflow's "output" failed`],
])(
  "what fails after the work is done fails the node, and a retry does not redo the work (%#)",
  async (definition, what) => {
    const flow = await startDefinition(arp.admin, definition);
    await flow.complete("a", { sum: 1 });
    await retry(flow, "a");
    expect(await flow.node("a")).toMatchObject({
      status: "failed",
      outputData: '{"sum":1}',
      error: expect.stringContaining(`its work is done, but ${what}`),
    });
    expect([await flow.status(), await flow.attempts()]).toEqual(["failed", ["a"]]);
  },
);

test("a macro's own variable may have the name of a new one, and a whole node reads as it did", async () => {
  const flow = await startFlow(
    arp.admin,
    {
      any: condition([], {
        expression:
          "context.exists(state, state.open) && context.all(item, item.open) && context.map(index, index.open)[0]",
      }),
      show: task(["any"], { title: "{{ nodes.any }}" }),
    },
    [{ open: true }],
  );
  expect(await flow.attempts()).toEqual(['{"status":"completed","output":true}']);
});
