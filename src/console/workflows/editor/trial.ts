import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useState } from "react";
import type { Schema } from "../../../client/index.ts";
import { parseExactly } from "../../../core/values/large-numbers.ts";
import { writeJson } from "../../../core/values/write-json.ts";
import { arp } from "../../api/session.ts";
import type { WrittenNode } from "../../graph/definition.ts";
import { usePaused } from "../../ui/paused.ts";
import { type Draft, draftOf, outputOf, type Problem } from "../../work/answer/draft.ts";
import { type Shape, shapeOf } from "../../work/answer/shape.ts";
import type { Editing } from "./editing.ts";
import { sampleOf } from "./samples.ts";
import { valueAt } from "./text/json-edits.ts";
import { answerSchemaOf, doesWork } from "./values.ts";

/** Trying a definition out: the server's engine runs it on made-up answers, which can be changed. */

export type Simulated = Pick<Schema.SimulatedNode, "nodeKey" | "status" | "title" | "assignee" | "error" | "output">;

export interface TrialForm {
  shape: Shape;
  draft: Draft;
  /** What cannot be read. */
  problems: Problem[];
  /** Undefined until somebody changes the made-up one. */
  given: unknown;
  onChange(draft: Draft): void;
}

export interface Trial {
  start: TrialForm;
  results: Map<string, Simulated>;
  /** Undefined for a node that has no answer of its own to give. */
  formOf(node: WrittenNode): TrialForm | undefined;
  error: Error | null;
}

const hasAnswer = (node: WrittenNode): boolean =>
  node.type === "task" ? answerSchemaOf(node) !== undefined : doesWork(node) || Boolean(node.fields.signal);

export function useTrial({ text, document, nodes }: Editing, isOn: boolean): Trial | undefined {
  const [drafts, setDrafts] = useState(new Map<string, Draft>());
  const formFor = (owner: string | null, schema: unknown, sample: unknown, label: string): TrialForm => {
    // A draft goes by its fields' places, so it is dropped with a change of its form.
    const id = JSON.stringify([owner, schema]);
    const shape = { ...shapeOf(schema ?? {}), label };
    const [draft, problems] = [drafts.get(id) ?? draftOf(shape, sample), [] as Problem[]];
    const given = owner === null || drafts.has(id) ? outputOf(shape, draft, problems) : undefined;
    return { shape, draft, problems, given, onChange: (changed) => setDrafts(new Map(drafts).set(id, changed)) };
  };
  const formOf = (node: WrittenNode, sample?: unknown): TrialForm | undefined =>
    hasAnswer(node) ? formFor(node.key, answerSchemaOf(node), sample, "Its answer") : undefined;

  const input = valueAt(document, ["input"]);
  const start = formFor(null, input, sampleOf(input), "What it is started with");
  const asked = usePaused(
    isOn
      ? writeJson({
          definition: text,
          context: start.given === undefined ? null : writeJson(start.given),
          outputs: Object.fromEntries(nodes.map((node) => [node.key, formOf(node)?.given])),
        })
      : "",
  );
  const { data, error } = useQuery({
    queryKey: ["trial", asked],
    queryFn({ signal }) {
      const $ = parseExactly(asked) as { definition: string };
      const shown = { nodeKey: true, status: true, title: true, assignee: true, error: true, output: true } as const;
      return arp.query({ simulateWorkflow: { $, ...shown } }, { signal });
    },
    enabled: asked !== "",
    placeholderData: keepPreviousData,
    gcTime: 0,
  });
  if (!isOn) return undefined;

  const results = new Map(data?.simulateWorkflow.map((result) => [result.nodeKey, result]));
  const sampleFor = ({ key, fields }: WrittenNode): unknown => {
    const output = results.get(key)?.output ?? undefined;
    // One answer stands for every item.
    return fields.forEach && Array.isArray(output) ? output[0] : output;
  };
  return { start, results, error, formOf: (node) => formOf(node, sampleFor(node)) };
}
