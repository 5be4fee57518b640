import { type ReactNode, useLayoutEffect, useRef, useState } from "react";
import { useRead } from "../api/read.ts";
import { PERSON, useViewer } from "../api/viewer.ts";
import { Markdown } from "../ui/markdown.tsx";
import { matching, type Option, useOptionList } from "../ui/option-list.tsx";
import { userOption } from "../ui/user.tsx";
import "./markdown-editor.css";

const MOST_SUGGESTED = 6;

/** What has been typed of a mention, up to the caret. */
const BEGUN_MENTION = /(?<=^|[\s(])@([^\s,;:()]{0,254})$/;

interface Props {
  label: string;
  text: string;
  onChange(text: string): void;
  placeholder?: string;
  takesFocus?: boolean;
  /** The id of a task. `@` then offers the people and agents who see it. */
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

  const begun = caret === null ? undefined : BEGUN_MENTION.exec(text.slice(Math.max(0, caret - 256), caret))?.[1];
  const people = useMentionable(mentionsOn, begun);
  const mention = (address: string): void => {
    const end = caret ?? 0;
    const before = `${text.slice(0, end - (begun?.length ?? 0))}${address} `;
    wantedCaret.current = before.length;
    setCaret(null);
    onChange(before + text.slice(end).replace(/^ /, ""));
  };
  const suggestions = useOptionList({
    label: "People and agents",
    options: people,
    text: begun ?? "",
    onPick: mention,
  });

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
          if (event.key === "Tab") mention(suggestions.active.value);
          else if (event.key === "Escape") setCaret(null);
          else return;
          event.preventDefault();
        }}
      />
      {suggestions.list && <div className="suggestions">{suggestions.list}</div>}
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
