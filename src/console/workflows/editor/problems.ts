import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { plainWords } from "../../../core/values/plain-words.ts";
import { arp } from "../../api/session.ts";
import { usePaused } from "../../ui/paused.ts";

export interface Problem {
  nodeKey: string | null;
  message: string;
}

export interface Checked {
  problems: Problem[] | undefined;
  /** What can be saved, and is probably a mistake. */
  warnings: Problem[] | undefined;
  error: Error | null;
}

/** What the server finds wrong with the text, asked whenever typing pauses. */
export function useProblems(text: string): Checked {
  const definition = usePaused(text);
  const found = { $: { definition }, nodeKey: true, message: true } as const;
  const { data, error } = useQuery({
    queryKey: ["check", definition],
    queryFn: ({ signal }) => arp.query({ checkWorkflow: found, workflowWarnings: found }, { signal }),
    placeholderData: keepPreviousData,
    gcTime: 0,
    // Somebody may be given the role that a warning is about.
    meta: { tables: ["users", "roles"] },
  });
  return { problems: data?.checkWorkflow, warnings: data?.workflowWarnings, error };
}

/** In the panels' words, and without the node's key, which goes without saying on the node itself. */
export const inPlainWords = (message: string): string =>
  plainWords(
    message
      .replace(/^node "(\\.|[^"])*": /, "")
      .replace(/^(assignee|escalateTo) "role:/, 'the role "')
      .replace('the workflow has no "input"', "the workflow has no start form"),
  );

export const problemsOn = (key: string, problems: Problem[] = []): string[] =>
  problems.filter(({ nodeKey }) => nodeKey === key).map(({ message }) => inPlainWords(message));
