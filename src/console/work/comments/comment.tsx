import { useEffect, useRef } from "react";
import { Link } from "wouter";
import type { Schema } from "../../../client/index.ts";
import type { Read } from "../../api/read.ts";
import { PERSON, useViewer, type Viewer } from "../../api/viewer.ts";
import { write } from "../../api/write.ts";
import { Confirm } from "../../forms/form.tsx";
import { InPlace } from "../../forms/in-place.tsx";
import { MarkdownEditor } from "../../forms/markdown-editor.tsx";
import { Markdown } from "../../ui/markdown.tsx";
import { Time } from "../../ui/time.tsx";
import { UserName } from "../../ui/user.tsx";
import { draftName, type Task } from "../task-query.ts";
import { Unreached } from "./unreached.tsx";

export const commentOf = ({ ifMay }: Viewer) =>
  ({
    id: true,
    content: true,
    createdAt: true,
    updatedAt: true,
    authorId: true,
    author: ifMay("user:read", PERSON),
  }) as const;

interface Props {
  task: Task;
  comment: Read<Schema.Comment, ReturnType<typeof commentOf>>;
  /** Whether the URL leads to it. */
  isLinked: boolean;
}

/** How long the parts above a linked comment may still be loading. */
const SETTLING_MS = 2000;

export function Comment({ task, comment, isLinked }: Props) {
  const { me, can } = useViewer();
  const { id, content, createdAt, updatedAt, authorId } = comment;
  const isOwn = authorId === me.id;

  const ref = useRef<HTMLLIElement>(null);
  useEffect(() => {
    const item = ref.current;
    if (!isLinked || !item) return;
    item.focus({ preventScroll: true });
    const observer = new ResizeObserver(() => item.scrollIntoView({ block: "center" }));
    observer.observe(item.closest(".article") ?? item);
    setTimeout(() => observer.disconnect(), SETTLING_MS);
    return () => observer.disconnect();
  }, [isLinked]);

  const byline = (
    <>
      <UserName user={comment.author} id={authorId} />
      <Link href={`/tasks/${task.id}#comment-${id}`} replace state={history.state} className="muted small">
        <Time at={createdAt} />
      </Link>
      {updatedAt !== createdAt && <span className="muted small">edited</span>}
    </>
  );
  return (
    <li ref={ref} id={`comment-${id}`} className="comment" data-linked={isLinked} tabIndex={-1}>
      <InPlace
        name={draftName(task, "comment", id)}
        stored={content}
        save={(text) => write({ updateComment: { $: { id, content: text }, id: true } })}
        editor={({ buttons, ...editing }) => (
          <>
            <header>{byline}</header>
            <MarkdownEditor label="Edit the comment" mentionsOn={task.id} takesFocus {...editing}>
              {buttons}
            </MarkdownEditor>
            <Unreached task={task} text={editing.text} />
          </>
        )}
      >
        {(edit) => (
          <>
            <header>
              {byline}
              <div className="actions">
                {isOwn && (
                  <button type="button" className="button quiet" aria-label="Edit comment" data-edits onClick={edit}>
                    Edit
                  </button>
                )}
                {(isOwn || can("task:delete")) && (
                  <Confirm
                    button={{ label: "Delete", subject: "comment", look: "quiet" }}
                    title="Delete the comment?"
                    submit="Delete comment"
                    done="Comment deleted"
                    onSubmit={() => write({ deleteComment: { $: { id } } })}
                  >
                    Its text is removed for everyone. This cannot be undone.
                  </Confirm>
                )}
              </div>
            </header>
            <Markdown text={content} withReferences />
          </>
        )}
      </InPlace>
    </li>
  );
}
