import { useState } from "react";
import { Link } from "wouter";
import { Button } from "../ui/button.tsx";
import { useCommands } from "../ui/commands.ts";
import { Alert } from "../ui/states.tsx";
import { announce } from "../ui/toast.tsx";
import { counted, explain } from "../ui/words.ts";
import type { Result } from "./many.ts";
import { ManyActions } from "./many-actions.tsx";
import { idsOf, type Selection } from "./selection.tsx";

/** Above the tasks: how many there are, what can be done with those selected, and what was refused. */
export function ManyBar({ selection, shown, hasMore }: { selection: Selection; shown: number; hasMore: boolean }) {
  const { selectable, chosen, set } = selection;
  const [refused, setRefused] = useState<Result[]>([]);
  const selectAll = (): void => {
    // The key reaches here from a text field too.
    const field = document.activeElement;
    if (field instanceof HTMLInputElement && field.type !== "checkbox") field.select();
    else set(idsOf(selectable));
  };
  useCommands([
    selectable.length > 0 && { title: "Select all tasks shown", keys: "mod+a", run: selectAll },
    chosen.length > 0 && { title: "Select none", keys: "escape", run: () => set([]) },
  ]);

  const report = (results: Result[], done: string): void => {
    const left = results.filter(({ error }) => error !== null);
    setRefused(left);
    const all = counted(results.length, "task");
    if (left.length === 0) announce(`${all} ${done}`);
    else if (left.length < results.length) announce(`${results.length - left.length} of ${all} ${done}`);
    if (left.length > 0) set(idsOf(left));
  };

  return (
    <>
      {shown > 0 && (
        <div className="many-bar" data-active={chosen.length > 0}>
          <div className="check">
            {selectable.length > 0 && (
              <input
                type="checkbox"
                aria-label="Select all tasks shown"
                ref={(box) => {
                  if (box) box.indeterminate = chosen.length > 0 && chosen.length < selectable.length;
                }}
                checked={chosen.length === selectable.length}
                onChange={({ target }) => set(target.checked ? idsOf(selectable) : [])}
              />
            )}
            <span role="status">
              {chosen.length > 0 ? `${chosen.length} selected` : `${counted(shown, "task")}${hasMore ? " shown" : ""}`}
            </span>
          </div>
          <ManyActions tasks={chosen} report={report} />
        </div>
      )}
      {refused.length > 0 && (
        <div className="refusals">
          <Alert>
            <p>
              <strong>{counted(refused.length, "task")} could not be changed</strong>
            </p>
            {refused.map(({ id, error }) => (
              <p key={id}>
                <Link href={`/tasks/${id}`}>#{id}</Link>: {explain(error)}
              </p>
            ))}
          </Alert>
          <Button label="Dismiss" subject="the refusals" look="quiet" onClick={() => setRefused([])} />
        </div>
      )}
    </>
  );
}
