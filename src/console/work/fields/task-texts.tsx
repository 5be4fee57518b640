import { Pencil } from "lucide-react";
import type { ReactNode } from "react";
import { useViewer } from "../../api/viewer.ts";
import { InPlace } from "../../forms/in-place.tsx";
import { MarkdownEditor } from "../../forms/markdown-editor.tsx";
import { Markdown } from "../../ui/markdown.tsx";
import { saveTask } from "../task-edits.ts";
import { draftName, type Task } from "../task-query.ts";

function EditButton({ subject, onClick }: { subject: string; onClick(): void }) {
  return (
    <button type="button" className="button quiet icon" data-edits aria-label={`Edit ${subject}`} onClick={onClick}>
      <Pencil />
    </button>
  );
}

/** A click on the text edits it too, unless it follows a link or ends a selection. */
function Editable({ subject, edit, children }: { subject: string; edit(): void; children: ReactNode }) {
  if (!useViewer().can("task:update")) return children;
  return (
    <div className="editable">
      {/* biome-ignore lint/a11y: the keyboard has the button beside it */}
      <div
        onClick={({ target }) => {
          if (target instanceof Element && !target.closest("a") && getSelection()?.isCollapsed !== false) edit();
        }}
      >
        {children}
      </div>
      <EditButton subject={subject} onClick={edit} />
    </div>
  );
}

const focusAtEnd = (area: HTMLTextAreaElement | null): void => {
  area?.focus();
  area?.setSelectionRange(area.value.length, area.value.length);
};

export function TaskTitle({ task }: { task: Task }) {
  return (
    <InPlace
      name={draftName(task, "title")}
      stored={task.title}
      save={(title) => saveTask(task.id, { title })}
      editor={({ text, onChange, buttons }) => (
        <>
          <textarea
            ref={focusAtEnd}
            className="headline"
            aria-label="Title"
            rows={1}
            value={text}
            onChange={({ target }) => onChange(target.value)}
            onKeyDown={(event) => {
              if (event.key !== "Enter" || event.nativeEvent.isComposing) return;
              event.preventDefault();
              event.currentTarget.form?.requestSubmit();
            }}
          />
          <div className="actions">{buttons}</div>
        </>
      )}
    >
      {(edit) => (
        <Editable subject="the title" edit={edit}>
          <h2 className="headline">{task.title}</h2>
        </Editable>
      )}
    </InPlace>
  );
}

export function TaskDescription({ task }: { task: Task }) {
  const mayEdit = useViewer().can("task:update");
  return (
    <InPlace
      name={draftName(task, "content")}
      stored={task.content}
      save={(content) => saveTask(task.id, { content })}
      editor={({ buttons, ...editing }) => (
        <MarkdownEditor label="Description" takesFocus {...editing}>
          {buttons}
        </MarkdownEditor>
      )}
    >
      {(edit) => (
        <Editable subject="the description" edit={edit}>
          {task.content ? (
            <Markdown text={task.content} withReferences />
          ) : (
            mayEdit && <p className="muted">Add a description…</p>
          )}
        </Editable>
      )}
    </InPlace>
  );
}
