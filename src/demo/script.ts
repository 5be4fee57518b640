import type { Schema } from "../client/index.ts";

/** What the scripted agent and steps say. No model is behind it: it fills in the example workflows with made-up values. */

export const SCRIPTED_REPLY =
  "I am a scripted stand-in, not a language model. I complete the tasks that I get with sample values. " +
  "Run `arp agent` to put a real model to work.";

export const SCRIPTED_STEP =
  "This is a scripted sample. A server with OPENAI_API_KEY or OPENAI_BASE_URL asks a real model here.";

export const SCRIPTED_REGIONS = [{ label: "a scripted sample", image: 1, x: 0.75, y: 0.05, width: 0.2, height: 0.15 }];

type Task = Pick<Schema.Task, "title" | "outputSchema">;

const SAMPLES: Record<string, (task: Task) => unknown> = {
  supplier: () => "Example Paper Co.",
  amount: ({ title }) => (/[13579]$/.test(title) ? 4200 : 180),
  severity: ({ title }) => (/down|outage/i.test(title) ? "critical" : "minor"),
  email: () => "new.colleague@example.com",
  kilograms: () => 7.5,
  subject: () => "Your order is delayed",
  text: () =>
    "We are sorry: we have too few lamps, so your order will leave later than planned.\n\n_Scripted sample text._",
  reply: () => "Thank you for writing. We have looked into your request.\n\n_Scripted sample text._",
  report: () =>
    "**Done:** 14 invoices paid, 2 incidents closed.\n\n**Stuck:** one invoice waits for approval.\n\n_Scripted sample text._",
};

export function outputFor(task: Task): unknown {
  return task.outputSchema === null ? null : sampleOf(task.outputSchema, task);
}

/** A value for the common kinds of schema. Where it misses, the task fails and says why, which is a sight too. */
function sampleOf(schema: unknown, task: Task): unknown {
  const { type, properties, minimum, enum: choices } = (schema ?? {}) as Record<string, unknown>;
  if (Array.isArray(choices)) return choices[0];
  if (type === "number" || type === "integer") return minimum ?? 1;
  if (type === "boolean") return true;
  if (type === "array") return [];
  if (type === "string") return "A scripted sample";
  const fields = Object.entries(properties ?? {});
  return Object.fromEntries(
    fields.map(([name, field]) => [name, Object.hasOwn(SAMPLES, name) ? SAMPLES[name]?.(task) : sampleOf(field, task)]),
  );
}
