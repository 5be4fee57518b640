import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useEffect, useState } from "react";
import { arp } from "../../api/session.ts";

export interface Problem {
  nodeKey: string | null;
  message: string;
}

const TYPING_PAUSE_MS = 250;

/** What the server finds wrong with the text, asked whenever typing pauses. */
export function useProblems(text: string): { problems: Problem[] | undefined; error: Error | null } {
  const [definition, setDefinition] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => setDefinition(text), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text]);

  const { data, error } = useQuery({
    queryKey: ["check", definition],
    queryFn: ({ signal }) =>
      arp.query({ checkWorkflow: { $: { definition }, nodeKey: true, message: true } }, { signal }),
    placeholderData: keepPreviousData,
    gcTime: 0,
  });
  return { problems: data?.checkWorkflow, error };
}

/** On the node itself, its name goes without saying. */
export const problemsOn = (key: string, problems: Problem[] = []): string[] =>
  problems.filter(({ nodeKey }) => nodeKey === key).map(({ message }) => message.replace(/^node "(\\.|[^"])*": /, ""));
