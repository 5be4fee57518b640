import { CircleCheck, TriangleAlert } from "lucide-react";
import { Scroller } from "../../ui/page.tsx";
import { explain } from "../../ui/words.ts";
import type { Problem } from "./problems.ts";

interface Props {
  problems: Problem[] | undefined;
  error: Error | null;
  onPick(key: string): void;
}

export function ProblemList({ problems, error, onPick }: Props) {
  const distinct = [...new Map(problems?.map((problem) => [problem.message, problem])).values()];
  return (
    <Scroller className="problems" label="Problems">
      <ul aria-live="polite">
        {error && <li className="muted">Not checked. {explain(error)}</li>}
        {problems?.length === 0 && (
          <li>
            <CircleCheck className="tone-good" />
            No problems
          </li>
        )}
        {distinct.map(({ nodeKey, message }) => (
          <li key={message}>
            <TriangleAlert className="tone-bad" />
            {nodeKey === null ? (
              message
            ) : (
              <button type="button" className="plain" onClick={() => onPick(nodeKey)}>
                {message}
              </button>
            )}
          </li>
        ))}
      </ul>
    </Scroller>
  );
}
