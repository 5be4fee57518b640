import { expect, test } from "vitest";
import { checkDefinition } from "../../../src/core/workflow/definition/check.ts";

const messages = async (definition) =>
  (await checkDefinition(JSON.stringify(definition))).problems.map(({ message }) => message);
const http = (fields) => ({ type: "http", connector: "shop", ...fields });
const supervisor = (members) => ({ type: "supervisor", prompt: "Decide.", members });

test.each([
  [{ type: "http" }, 'missing "connector"'],
  [http({ method: "FETCH" }), '"method" must be one of GET, POST'],
  [http({ body: {} }), 'a GET has no "body"'],
  [http({ path: "https://example.com/a" }), "cannot name a host"],
  [http({ headers: { "a b": "c" } }), "is not the name of a header"],
  [http({ connector: "{{ context.name }}" }), '"connector" takes a fixed name'],
  [http({ query: "a=b" }), '"query" must be an object'],
  [http({ path: "/{{ item }}" }), 'item and index exist only in a node with "forEach"'],
  [http({ path: "/{{ output }}" }), 'output exists only in "set"'],
  [
    http({ method: "PUT", body: [{ a: "{{ nodes.frist.output }}" }] }),
    '"body" refers to "frist", which does not exist; did you mean "first"?',
  ],
  [http({ forEach: "{{ context.lines }}" }), "write it here without {{ }}"],
  [http({ forEach: "nodes.first.output" }), '"forEach" refers to "first", which is not upstream'],
  [http({ concurrency: 2 }), '"concurrency" needs "forEach"'],
  [
    http({ set: { note: 1 } }),
    '"set" writes the state key "note", which the top-level "state" does not declare; did you mean "notes"?',
  ],
  [http({ path: "/{{ state.note }}" }), '"path" reads the state key "note"'],
  [http({ onFailure: "ignore" }), '"onFailure" must be fail or continue'],
  [
    { type: "tool", tool: "query", input: { query: "{ task(id: {{ context.id }}) { id } }" } },
    'takes {{ }} only in its "variables"',
  ],
  [{ type: "tool", tool: "mutate", input: "{{ context }}" }, 'takes {{ }} only in its "variables"'],
  [{ type: "tool", tool: "mutate" }, 'the mutate tool needs an "input" like {"mutation"'],
  [{ type: "worker", prompt: "Go.", output: { required: "a" } }, '"output" is not a valid JSON Schema'],
  [supervisor({}), '"members" needs at least one'],
  [supervisor({ ask: { type: "task" } }), 'member "ask": missing "description"'],
  [supervisor({ "ask me": { type: "task", description: "Asks." } }), "its name must be 1 to 64 of"],
  [
    supervisor({ ask: { type: "http", description: "Asks." } }),
    'member "ask": unknown type "http"; it must be one of worker, task',
  ],
  [
    supervisor({ ask: { type: "task", description: "Asks.", forEach: "[]" } }),
    'unknown field "forEach" for a task member',
  ],
])("the node %j is refused with its cause", async (x, cause) => {
  expect(await messages({ state: { notes: "append" }, nodes: { first: { type: "task" }, x } })).toEqual([
    expect.stringContaining(cause),
  ]);
});

test.each([
  [{ state: ["notes"] }, '"state" must be an object'],
  [{ state: { notes: "add" } }, 'the state key "notes" must be "append" or "overwrite"'],
  [{ output: { a: "{{ nodes.frist.output }}" } }, '"output" refers to "frist", which does not exist'],
  [{ output: "{{ state.total }}" }, '"output" reads the state key "total"'],
  [{ outputs: {} }, 'unknown field "outputs"; did you mean "output"?'],
])("the top level %j is refused with its cause", async (fields, cause) => {
  expect(await messages({ ...fields, nodes: { first: { type: "task" } } })).toEqual([expect.stringContaining(cause)]);
});
