// The workflows whose steps act. Each unsafe call has a name of its own: what it does, and the run's number.
import { LINES } from "../systems.js";

const PATIENT = { maxRetries: 1000, retryDelay: 1 };
const FOR_LINES = { dependsOn: ["order"], forEach: "nodes.order.output.body.lines", concurrency: 2 };

const get = (path, more) => ({ type: "http", connector: "shop", path, ...PATIENT, ...more });
const post = (what, more) => get(`/${what}/{{ context.n }}`, { method: "POST", ...more });
const each = (what) => LINES.map((line) => `${what}-${line}`);

export const ORDER = {
  output: { prices: "{{ nodes.prices.output.map(price, price.body.line) }}", shipped: "{{ nodes.ship.output }}" },
  nodes: {
    order: get("/orders/{{ context.n }}"),
    charge: post("charge", { dependsOn: ["order"] }),
    prices: get("/prices/{{ item }}", FOR_LINES),
    lines: post("line-{{ item }}", FOR_LINES),
    checks: { type: "task", title: "{{ context.mark }} {{ item }}", assignee: "role:user", ...FOR_LINES },
    reserve: { type: "tool", tool: "depot.reserve", input: { name: "reserve {{ context.n }}" }, ...PATIENT },
    note: {
      type: "tool",
      tool: "mutate",
      input: {
        mutation: "mutation($input: NewNote!) { createNote(input: $input) { id } }",
        variables: {
          input: { title: "note {{ context.n }}", content: "{{ context.mark }}", serviceId: "{{ context.serviceId }}" },
        },
      },
      ...PATIENT,
    },
    think: {
      type: "worker",
      connector: "model",
      prompt: "think {{ context.n }} for the {{ context.starter }}",
      tools: ["depot.reserve"],
      ...PATIENT,
    },
    ship: {
      type: "workflow",
      template: "ship",
      context: { n: "{{ context.n }}", line: "{{ item }}", mark: "{{ context.mark }}" },
      ...FOR_LINES,
      maxRetries: 1,
      retryDelay: 1,
    },
  },
};

export const SHIP = { output: { line: "{{ context.line }}" }, nodes: { ship: post("ship-{{ context.line }}") } };

/** By node, the unsafe calls that it makes. */
export const ORDER_CALLS = {
  charge: ["charge"],
  lines: each("line"),
  reserve: ["reserve"],
  note: ["note"],
  think: ["think"],
};

const BEFORE_SIGNAL = {
  order: get("/orders/{{ context.n }}"),
  book: post("book-{{ item }}", { ...FOR_LINES, concurrency: 1 }),
  go: { type: "trigger", signal: "go", dependsOn: ["book"] },
};

/** A run begins on the latest version, and is moved to the first while its calls are under way. */
export const MOVING_VERSIONS = [
  { nodes: { ...BEFORE_SIGNAL, added: post("added", { dependsOn: ["go"] }) } },
  { nodes: { ...BEFORE_SIGNAL, removed: post("removed", { dependsOn: ["go"] }) } },
];
export const MOVING_CALLS = { book: each("book"), added: ["added"] };
