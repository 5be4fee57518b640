import { Braces, type LucideIcon, Sparkles, StickyNote, Wrench } from "lucide-react";
import type { ReactNode } from "react";
import { spanOf } from "../../core/values/span.ts";
import { asText, isObject, parsedOrText, pretty } from "../ui/json.ts";
import { Markdown } from "../ui/markdown.tsx";
import { Status } from "../ui/status.tsx";
import { Code } from "../ui/value.tsx";
import { counted } from "../ui/words.ts";

/** Any runner may record any JSON, so no field is taken on trust. */
export function RunStep({ step, number }: { step: unknown; number: number }) {
  const fields = isObject(step) ? step : {};
  const { type, input, text, error, result } = fields;

  if (type === "model" && typeof fields.model === "string") {
    const calls = Array.isArray(fields.calls) ? fields.calls.map(asText) : [];
    return (
      <>
        <Heading icon={Sparkles} title={`${number}. Asked ${fields.model}`} fields={fields} />
        {Boolean(input) && <Folded title="Prompt" value={input} />}
        {Boolean(text) && <Markdown text={asText(text)} />}
        {calls.length > 0 && <p className="muted">Calls {calls.join(", ")}</p>}
        {Boolean(error) && <p className="alert">{asText(error)}</p>}
      </>
    );
  }
  if (type === "tool" && typeof fields.name === "string" && input !== undefined) {
    return (
      <>
        <Heading icon={Wrench} title={`${number}. Called ${fields.name}`} fields={fields}>
          {fields.isError === true && <Status status="failed" />}
          {result === undefined && <span>No result recorded</span>}
        </Heading>
        <Code text={readable(input)} />
        {result !== undefined && <Folded title="Result" value={result} isOpen={asText(result).length < 400} />}
      </>
    );
  }
  const isNote = type === "note" && typeof text === "string";
  return (
    <>
      <Heading icon={isNote ? StickyNote : Braces} title={`${number}. ${isNote ? "Note" : "Step"}`} fields={fields} />
      {isNote ? <Markdown text={text} /> : <Code text={pretty(step)} />}
    </>
  );
}

function readable(value: unknown): string {
  const parsed = typeof value === "string" ? parsedOrText(value) : value;
  return typeof parsed === "string" ? parsed : pretty(parsed);
}

function Heading(props: { icon: LucideIcon; title: string; fields: Record<string, unknown>; children?: ReactNode }) {
  const { icon: Icon, title, fields, children } = props;
  return (
    <div className="section-header">
      <h3 className="with-icon">
        <Icon />
        {title}
      </h3>
      <span className="row-notes">
        {children}
        {typeof fields.tokens === "number" && <span>{counted(fields.tokens, "token")}</span>}
        {typeof fields.ms === "number" && <span>{spanOf(fields.ms / 1000)}</span>}
      </span>
    </div>
  );
}

function Folded({ title, value, isOpen = false }: { title: string; value: unknown; isOpen?: boolean }) {
  return (
    <details open={isOpen}>
      <summary>{title}</summary>
      <Code text={readable(value)} />
    </details>
  );
}
