import { type ReactNode, useLayoutEffect, useRef, useState } from "react";
import { useRead } from "../api/read.ts";
import { PERSON, useViewer } from "../api/viewer.ts";
import { Markdown } from "../ui/markdown.tsx";
import { matching, type Option, useOptionList } from "../ui/option-list.tsx";
import { userOption } from "../ui/user.tsx";
import { useTaskOptions } from "../work/task-options.tsx";
import "./markdown-editor.css";

const MOST_SUGGESTED = 6;

/** What has been typed of a mention or of a link to a task, up to the caret. */
const BEGUN = /(?<=^|[\s(])(?:@(?<user>[^\s,;:()]{0,254})|#(?<task>[\p{L}\p{N}]{0,50}))$/u;

interface Props {
  label: string;
  text: string;
  onChange(text: string): void;
  placeholder?: string;
  takesFocus?: boolean;
  /** The id of a task. `@` then offers the people and agents who see it. `#` always offers tasks. */
  mentionsOn?: string;
  /** Its buttons. */
  children?: ReactNode;
}

/** A text area with a preview. */
export function MarkdownEditor({
  label,
  text,
  onChange,
  placeholder,
  takesFocus = false,
  mentionsOn,
  children,
}: Props) {
  const area = useRef<HTMLTextAreaElement>(null);
  const [wantsPreview, setPreview] = useState(false);
  const [caret, setCaret] = useState<number | null>(null);
  const isPreview = wantsPreview && text.trim() !== "";
  if (wantsPreview && !isPreview) setPreview(false);

  // A text that is set from outside would send the caret to its end.
  const wantedCaret = useRef(takesFocus ? text.length : null);
  useLayoutEffect(() => {
    if (wantedCaret.current === null) return;
    area.current?.focus();
    area.current?.setSelectionRange(wantedCaret.current, wantedCaret.current);
    wantedCaret.current = null;
  });

  const { user, task } = (caret !== null && BEGUN.exec(text.slice(Math.max(0, caret - 256), caret))?.groups) || {};
  const begun = user ?? task ?? "";
  const options = [...useMentionable(mentionsOn, user), ...useLinkable(task)];
  const insert = (name: string): void => {
    const end = caret ?? 0;
    const before = `${text.slice(0, end - begun.length)}${name} `;
    wantedCaret.current = before.length;
    setCaret(null);
    onChange(before + text.slice(end).replace(/^ /, ""));
  };
  const suggestions = useOptionList({
    label: task === undefined ? "People and agents" : "Tasks to link",
    options,
    text: begun,
    onPick: insert,
  });

  // The editor is often the last thing on the screen.
  const popup = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    if (options.length > 0) popup.current?.scrollIntoView({ block: "nearest" });
  }, [options.length]);

  return (
    <div className="markdown-editor">
      {isPreview && <Markdown text={text} withReferences />}
      <textarea
        {...suggestions.field}
        ref={area}
        aria-label={label}
        aria-autocomplete="list"
        hidden={isPreview}
        placeholder={placeholder}
        value={text}
        onChange={({ target }) => {
          onChange(target.value);
          setCaret(target.selectionStart);
        }}
        onSelect={({ currentTarget }) => currentTarget.selectionStart === caret || setCaret(null)}
        onBlur={() => setCaret(null)}
        onKeyDown={(event) => {
          if (!suggestions.active) return;
          suggestions.onKeyDown(event);
          if (event.key === "Tab") insert(suggestions.active.value);
          else if (event.key === "Escape") setCaret(null);
          else return;
          event.preventDefault();
        }}
      />
      {suggestions.list && (
        <div ref={popup} className="suggestions">
          {suggestions.list}
        </div>
      )}
      <div className="actions">
        <button
          type="button"
          className="button quiet"
          disabled={text.trim() === ""}
          onClick={() => {
            if (isPreview) wantedCaret.current = text.length;
            setPreview(!isPreview);
          }}
        >
          {isPreview ? "Write" : "Preview"}
        </button>
        {children}
      </div>
    </div>
  );
}

function useMentionable(taskId: string | undefined, text: string | undefined): Option[] {
  const enabled = useViewer().can("user:read") && taskId !== undefined && text !== undefined;
  const { data } = useRead(
    { mentionableUsers: { $: { taskId: taskId ?? "", text, first: MOST_SUGGESTED }, ...PERSON } },
    { tables: ["users"], enabled, keepsPrevious: true },
  );
  const options = data?.mentionableUsers.map((user) => ({ ...userOption(user), value: user.email })) ?? [];
  // The answer may be that to fewer letters.
  return enabled ? matching(options, text) : [];
}

/** A number offers only its own task, so that Enter never turns it into another. */
function useLinkable(text: string | undefined): Option[] {
  const options = useTaskOptions(text);
  const fitting = /^\d+$/.test(text ?? "")
    ? options.filter(({ value }) => value === text)
    : matching(options, text ?? "");
  return fitting.slice(0, MOST_SUGGESTED);
}
