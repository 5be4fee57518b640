import { plainWords } from "../../../core/values/plain-words.ts";
import { titleOf } from "../../graph/wording.ts";
import { Alert } from "../../ui/states.tsx";
import { Status } from "../../ui/status.tsx";
import { explain } from "../../ui/words.ts";
import { placeProblems } from "../../work/answer/draft.ts";
import { ShapeInput } from "../../work/answer/shape-input.tsx";
import { useEditing } from "./editing.ts";
import { inOrder } from "./reach.ts";
import type { Trial, TrialForm } from "./trial.ts";

export function TrialPanel({ trial: { start, results, formOf, error } }: { trial: Trial }) {
  const path = inOrder(useEditing().nodes).flatMap((node) => {
    const result = results.get(node.key);
    return result && ["completed", "failed"].includes(result.status) ? { node, result, form: formOf(node) } : [];
  });
  return (
    <>
      <div>
        <h2 className="subhead">Try it out</h2>
        <p className="muted">
          These answers are made up. Change them, and see which way it goes. Nothing is stored or called.
        </p>
      </div>
      <fieldset className="form builder-card" aria-label="The start">
        <h3>The start</h3>
        <Answer form={start} />
      </fieldset>
      {error && <Alert>{explain(error)}</Alert>}
      <ol className="stack" aria-label="The way that it takes">
        {path.map(({ node, result, form }) => (
          <li key={node.key} className="form builder-card">
            <div className="section-header">
              <h3>{result.title ?? titleOf(node)}</h3>
              {result.status === "failed" && <Status status="failed" />}
            </div>
            {result.error && <p className="alert">{plainWords(result.error)}</p>}
            {form && <Answer form={form} />}
          </li>
        ))}
      </ol>
    </>
  );
}

function Answer({ form: { shape, draft, problems, onChange } }: { form: TrialForm }) {
  return (
    <ShapeInput shape={shape} draft={draft} path={[]} errors={placeProblems(shape, problems)} onChange={onChange} />
  );
}
