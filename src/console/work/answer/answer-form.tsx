import { useMutation } from "@tanstack/react-query";
import { Check } from "lucide-react";
import { useEffect, useMemo, useRef, useState } from "react";
import { useUnsaved } from "../../api/unsaved.ts";
import { write } from "../../api/write.ts";
import { Button } from "../../ui/button.tsx";
import { isObject } from "../../ui/json.ts";
import { Section } from "../../ui/page.tsx";
import { Alert } from "../../ui/states.tsx";
import { announce } from "../../ui/toast.tsx";
import { explain, humanized } from "../../ui/words.ts";
import { draftName, type Task } from "../task-query.ts";
import { type Draft, draftOf, outputOf, type Problem, placeProblems, problemsIn } from "./draft.ts";
import { type Shape, shapeOf } from "./shape.ts";
import { ShapeInput } from "./shape-input.tsx";

const RAW: Shape = { ...shapeOf({}), label: "Result as JSON", isRequired: false };

/** What was typed outlasts a reload, and stays in view even where the task is closed or handed on meanwhile. */
export function AnswerForm({ task, onCompleted }: { task: Task; onCompleted(): void }) {
  const { outputSchema, outcomes } = task;
  const decides = outcomes.length > 0;
  const fitted = useMemo(() => formOf(outputSchema, decides), [outputSchema, decides]);
  const [unsent, setUnsent] = useUnsaved(draftName(task));
  const { isRaw, typed }: { isRaw: boolean; typed?: Draft } = unsent === null ? { isRaw: false } : JSON.parse(unsent);
  const keep = (entered: Draft, asRaw = isRaw): void => setUnsent(JSON.stringify({ isRaw: asRaw, typed: entered }));
  const [problems, setProblems] = useState<Problem[]>([]);
  const shape = isRaw ? RAW : fitted;
  const draft = typed ?? draftOf(shape, task.output ?? undefined);
  const mayComplete = task.myActions.includes("COMPLETE");

  const form = useRef<HTMLFormElement>(null);
  useEffect(() => {
    if (problems.length === 0) return;
    form.current?.querySelector<HTMLElement>("[aria-invalid=true]:not(fieldset), [aria-invalid=true] input")?.focus();
  }, [problems]);

  const completion = useMutation({
    mutationFn: (output: unknown) => write({ completeTask: { $: { id: task.id, output }, id: true } }),
    onSuccess() {
      setUnsent(null);
      announce("Task completed");
      onCompleted();
    },
    onError: (error) => setProblems(problemsIn(error)),
  });

  const withOutput = (use: (output: unknown) => void): void => {
    const unreadable: Problem[] = [];
    const output = outputOf(shape, draft, unreadable);
    setProblems(unreadable);
    if (unreadable.length === 0) use(output);
  };
  const switchView = (output: unknown): void => {
    completion.reset();
    keep(draftOf(isRaw ? fitted : RAW, output), !isRaw);
  };

  const decide = (outcome: string): void =>
    withOutput((output = {}) => completion.mutate(isObject(output) ? { ...output, outcome } : output));

  if (!mayComplete && unsent === null) return null;
  // A bare decision has only its buttons, unless the server asks for more than the form could tell.
  const hasFields = shape.kind !== "object" || shape.fields.length > 0 || problems.length > 0;
  const viewSwitch = fitted.kind !== "json" && hasFields && (
    <Button label={isRaw ? "Use the form" : "Edit as JSON"} look="quiet" onClick={() => withOutput(switchView)} />
  );
  return (
    <Section title="Your answer" actions={viewSwitch}>
      <form
        ref={form}
        className="form card"
        noValidate
        onSubmit={(event) => {
          event.preventDefault();
          // Enter in a field must not decide.
          if (!completion.isPending && !decides) withOutput(completion.mutate);
        }}
      >
        {hasFields && (
          <ShapeInput shape={shape} draft={draft} path={[]} errors={placeProblems(shape, problems)} onChange={keep} />
        )}
        {problems.length > 0 && <Alert>The task is not completed yet. Correct what is marked above.</Alert>}
        {completion.error && problemsIn(completion.error).length === 0 && <Alert>{explain(completion.error)}</Alert>}
        {mayComplete || completion.isPending ? (
          <Finish
            outcomes={outcomes}
            isPrimary={!task.myActions.includes("CLAIM")}
            isBusy={completion.isPending}
            onDecide={decide}
          />
        ) : (
          <>
            <Alert>This answer was not sent, and the task is now closed or no longer yours.</Alert>
            <Button label="Discard answer" onClick={() => setUnsent(null)} />
          </>
        )}
      </form>
    </Section>
  );
}

/** The buttons stand for the field `outcome`. */
function formOf(schema: unknown, decides: boolean): Shape {
  const shape = shapeOf(schema);
  if (!decides || shape.kind !== "object") return shape;
  return { ...shape, fields: shape.fields.filter(({ key }) => key !== "outcome") };
}

interface FinishProps {
  outcomes: string[];
  /** While the task is on offer, claiming it comes first. */
  isPrimary: boolean;
  isBusy: boolean;
  onDecide(outcome: string): void;
}

function Finish({ outcomes, isPrimary, isBusy, onDecide }: FinishProps) {
  if (outcomes.length === 0)
    return (
      <button type="submit" className={isPrimary ? "button primary" : "button"} aria-disabled={isBusy}>
        <Check />
        Complete
      </button>
    );
  return (
    <div className="actions start outcomes">
      {outcomes.map((outcome, index) => (
        <Button
          key={outcome}
          label={humanized(outcome)}
          look={isPrimary && index === 0 ? "primary" : undefined}
          isBusy={isBusy}
          onClick={() => onDecide(outcome)}
        />
      ))}
    </div>
  );
}
