import { useViewer } from "../../api/viewer.ts";
import { NewKey } from "../../keys/new-key.tsx";
import { hookUrlOf } from "../../keys/reveal-key.ts";
import { Copyable } from "../../ui/secret.tsx";
import { useEditing } from "./editing.ts";
import { sampleOf } from "./samples.ts";
import { valueAt } from "./text/json-edits.ts";

/** How to call a workflow's hook. It has no address until it is saved. */
export function HookAddress({ templateId }: { templateId: string | undefined }) {
  const { me, can } = useViewer();
  const body = JSON.stringify(sampleOf(valueAt(useEditing().document, ["input"])) ?? {}).replaceAll("'", "'\\''");
  if (!templateId) return <p className="caution">Save the workflow, and the address of its hook appears here.</p>;
  const url = hookUrlOf(templateId);
  return (
    <div className="stack">
      <Copyable heading="URL" text={url} />
      <Copyable heading="With curl" text={`curl ${url} -H "x-api-key: $KEY" -d '${body}'`} />
      <p className="muted">
        A sender needs a key for this hook. For GitHub, Slack or Stripe, give that key their signing secret.
      </p>
      {can("workflow:start") && <NewKey userId={me.id} hookOf={templateId} />}
    </div>
  );
}
