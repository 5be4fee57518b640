import { useMutation } from "@tanstack/react-query";
import { newIdempotencyKey } from "../../api/session.ts";
import { useUnsaved } from "../../api/unsaved.ts";
import { write } from "../../api/write.ts";
import { MarkdownEditor } from "../../forms/markdown-editor.tsx";
import { Alert } from "../../ui/states.tsx";
import { explain } from "../../ui/words.ts";
import { draftName, type Task } from "../task-query.ts";
import { Unreached } from "./unreached.tsx";

interface Draft {
  text: string;
  /** The last attempt to send. It is kept with the draft, so that sending again makes no second comment, even after a reload. */
  sent?: { content: string; idempotencyKey: string } | undefined;
}

const parse = (unsaved: string | null): Draft => (unsaved === null ? { text: "" } : JSON.parse(unsaved));

export function CommentComposer({ task }: { task: Task }) {
  const [unsaved, setUnsaved, latest] = useUnsaved(draftName(task, "comment"));
  const draft = parse(unsaved);
  const keep = (next: Draft): void => setUnsaved(next.text ? JSON.stringify(next) : null);

  const sending = useMutation({
    async mutationFn({ text, sent: earlier }: Draft) {
      const sent = earlier?.content === text ? earlier : { content: text, idempotencyKey: newIdempotencyKey() };
      keep({ text, sent });
      await write({ createComment: { $: { input: { taskId: task.id, ...sent } }, id: true } });
      // What was typed while it was on its way begins the next comment.
      const typed = parse(latest()).text;
      keep({ text: typed.startsWith(text) ? typed.slice(text.length) : typed });
    },
  });

  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        if (draft.text.trim() && !sending.isPending) sending.mutate(draft);
      }}
    >
      <MarkdownEditor
        label="Write a comment"
        placeholder="Write a comment. @ mentions someone, and #12 links a task."
        mentionsOn={task.id}
        text={draft.text}
        onChange={(text) => keep({ ...draft, text })}
      >
        <button type="submit" className="button" aria-disabled={sending.isPending || !draft.text.trim()}>
          Send
        </button>
      </MarkdownEditor>
      <Unreached task={task} text={draft.text} />
      {sending.error && <Alert>{explain(sending.error)} Your comment is kept here.</Alert>}
    </form>
  );
}
