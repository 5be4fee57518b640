import { useMutation } from "@tanstack/react-query";
import { useState } from "react";
import { write } from "../api/write.ts";
import { useIdempotencyKeys } from "../forms/form.tsx";
import { Button } from "../ui/button.tsx";
import { onEnter } from "../ui/keys.ts";
import { Alert } from "../ui/states.tsx";
import { explain } from "../ui/words.ts";

export function Composer({ userId }: { userId: string }) {
  const [text, setText] = useState("");
  const keys = useIdempotencyKeys();
  const sending = useMutation({
    mutationFn(content: string) {
      const input = { content, receivers: [userId], idempotencyKey: keys.keyFor(content) };
      return write({ createMessage: { $: { input }, id: true } });
    },
    onSuccess(_, content) {
      keys.forget();
      // What was typed while it was on its way begins the next message.
      setText((current) => (current.startsWith(content) ? current.slice(content.length) : current));
    },
  });
  const send = (): void => {
    if (text.trim() && !sending.isPending) sending.mutate(text);
  };

  return (
    <div className="composer">
      {sending.error && <Alert>Not sent. {explain(sending.error)}</Alert>}
      <textarea
        aria-label="Message"
        placeholder="Write a message. Shift+Enter starts a new line."
        rows={1}
        value={text}
        onChange={({ target }) => setText(target.value)}
        onKeyDown={onEnter(send)}
      />
      <Button label="Send" look="primary" isBusy={sending.isPending} onClick={send} />
    </div>
  );
}
