import { CircleAlert, CircleCheck, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { titleOf } from "../../graph/wording.ts";
import { Scroller } from "../../ui/page.tsx";
import { explain } from "../../ui/words.ts";
import { placeOf } from "./draft.ts";
import { useEditing } from "./editing.ts";
import { type Checked, inPlainWords } from "./problems.ts";

const ADVICE = "A new node follows the one that is open. Drag from dot to dot to connect two.";

export function ProblemList(props: Checked & { isBlank: boolean; onPick(key: string | null): void }) {
  const { problems, warnings = [], error, isBlank, onPick } = props;
  const { text, nodes, unfinished, change } = useEditing();
  const distinct = [
    ...new Map([...(problems ?? []), ...warnings].map((problem) => [problem.message, problem])).values(),
  ];
  const firstWarning = new Set(problems?.map(({ message }) => message)).size;
  const titles = new Map(distinct.length > 0 ? nodes.map((node) => [node.key, titleOf(node)]) : []);
  return (
    <Scroller className="problems" label="Problems">
      <ul aria-live="polite">
        {error && <li className="muted">Not checked. {explain(error)}</li>}

        {problems && distinct.length + unfinished.length === 0 && (
          <li>
            <CircleCheck className="tone-good" />
            <span>No problems</span>
            {change && <span className="muted advice">{ADVICE}</span>}
          </li>
        )}
        {unfinished.map((entry) => (
          <Line
            key={JSON.stringify(entry.path)}
            onClick={() => onPick(entry.path[0] === "nodes" ? (entry.path[1] ?? null) : null)}
            text={`${placeOf(entry)}: ${entry.error}`}
          >
            <button
              type="button"
              className="link"
              onClick={() => change?.({ text, unfinished: unfinished.filter((each) => each !== entry) })}
            >
              Discard what I typed
            </button>
          </Line>
        ))}
        {!isBlank &&
          distinct.map(({ nodeKey, message }, index) => (
            <Line
              key={message}
              isWarning={index >= firstWarning}
              onClick={() => onPick(nodeKey)}
              text={(nodeKey === null ? "" : `${titles.get(nodeKey) ?? nodeKey}: `) + inPlainWords(message)}
            />
          ))}
      </ul>
    </Scroller>
  );
}

function Line({
  text,
  isWarning,
  onClick,
  children,
}: {
  text: string;
  isWarning?: boolean;
  onClick(): void;
  children?: ReactNode;
}) {
  const Icon = isWarning ? TriangleAlert : CircleAlert;
  return (
    <li>
      <Icon
        className={isWarning ? "tone-warning" : "tone-bad"}
        role="img"
        aria-label={isWarning ? "Warning:" : "Problem:"}
        aria-hidden={false}
      />
      <button type="button" className="plain" onClick={onClick}>
        {text}
      </button>
      {children}
    </li>
  );
}
