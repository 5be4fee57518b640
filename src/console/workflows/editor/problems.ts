import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useEffect, useState } from "react";
import { arp } from "../../api/session.ts";
import { plainWords } from "../../ui/plain-words.ts";

export interface Problem {
  nodeKey: string | null;
  message: string;
}

export interface Checked {
  problems: Problem[] | undefined;
  error: Error | null;
}

const TYPING_PAUSE_MS = 250;

/** What the server finds wrong with the text, asked whenever typing pauses. */
export function useProblems(text: string): Checked {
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

/** Without the node's key, which goes without saying on the node itself. */
export const inPlainWords = (message: string): string => plainWords(message.replace(/^node "(\\.|[^"])*": /, ""));

export const problemsOn = (key: string, problems: Problem[] = []): string[] =>
  problems.filter(({ nodeKey }) => nodeKey === key).map(({ message }) => inPlainWords(message));
