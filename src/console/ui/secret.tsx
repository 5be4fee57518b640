import { Check, Copy } from "lucide-react";
import { useState } from "react";
import { createStore, useStore } from "../api/store.ts";
import { Button } from "./button.tsx";
import { Dialog } from "./dialog.tsx";
import { Code } from "./value.tsx";

export interface Secret {
  title: string;
  advice: string;
  /** The secret, and lines that use it, by their headings. */
  texts: Record<string, string>;
}

/** It is held above the pages, so that no change of the page under it can take it away unread. */
const secret = createStore<Secret | null>(null);

export const reveal = (shown: Secret): void => secret.set(shown);
export const forgetSecret = (): void => secret.set(null);

export function SecretDialog() {
  const shown = useStore(secret);
  if (!shown) return null;
  return (
    <Dialog title={shown.title} onClose={forgetSecret}>
      <div className="form">
        <p className="muted">{shown.advice}</p>
        {Object.entries(shown.texts).map(([heading, text]) => (
          <Copyable key={heading} heading={heading} text={text} />
        ))}
        <div className="actions">
          <Button label="Done" look="primary" onClick={forgetSecret} />
        </div>
      </div>
    </Dialog>
  );
}

export function Copyable({ heading, text }: { heading: string; text: string }) {
  const [isCopied, setCopied] = useState(false);
  const copy = (): unknown => navigator.clipboard.writeText(text).then(() => setCopied(true));
  return (
    <section aria-label={heading}>
      <div className="section-header">
        <h3>{heading}</h3>
        {isSecureContext && (
          <Button label={isCopied ? "Copied" : "Copy"} icon={isCopied ? Check : Copy} look="quiet" onClick={copy} />
        )}
      </div>
      <Code text={text} />
    </section>
  );
}
