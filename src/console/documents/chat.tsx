import { MessageCircleQuestionMark } from "lucide-react";
import { useState } from "react";
import { Link } from "wouter";
import type { Schema } from "../../client/index.ts";
import { noteRefusal } from "../api/cache.ts";
import type { Read } from "../api/read.ts";
import { arp, token } from "../api/session.ts";
import { createStore, useStore } from "../api/store.ts";
import { Button } from "../ui/button.tsx";
import { onEnter } from "../ui/keys.ts";
import { Markdown } from "../ui/markdown.tsx";
import { Scroller } from "../ui/page.tsx";
import { Alert, Empty } from "../ui/states.tsx";
import { explain } from "../ui/words.ts";
import { pathTo } from "./summary.ts";

const ANSWER = { text: true, citations: { page: true, quote: true, document: { id: true, name: true } } } as const;
const MOST_EARLIER = 5;

interface Turn {
  key: number;
  question: string;
  answer?: Read<Schema.Answer, typeof ANSWER>;
  error?: string;
}

/** Outside the view, so that it is still there after a look at a cited page. */
const conversation = createStore<Turn[]>([]);
token.subscribe(() => conversation.set([]));
let asked = 0;

async function ask(question: string, serviceId: string | null): Promise<void> {
  const before = conversation.get();
  const earlier = before
    .flatMap(({ question, answer }) => (answer ? { question, answer: answer.text } : []))
    .slice(-MOST_EARLIER);
  const turn = { key: ++asked, question };
  conversation.set([...before, turn]);
  const outcome = await arp.mutate({ askDocuments: { $: { question, serviceId, earlier }, ...ANSWER } }).then(
    ({ askDocuments }) => ({ answer: askDocuments }),
    (error) => {
      noteRefusal(error);
      return { error: explain(error) };
    },
  );
  conversation.set(conversation.get().map((each) => (each === turn ? { ...turn, ...outcome } : each)));
}

export function Chat({ serviceId }: { serviceId: string | null }) {
  const turns = useStore(conversation);
  const [text, setText] = useState("");
  const isWaiting = turns.some(({ answer, error }) => !answer && !error);
  const send = (): void => {
    if (!text.trim() || isWaiting) return;
    void ask(text.trim(), serviceId);
    setText("");
  };
  return (
    <aside className="chat" aria-label="Chat">
      <Scroller className="chat-turns" label="Conversation">
        <div className="stack" aria-live="polite">
          {turns.length === 0 && (
            <Empty icon={MessageCircleQuestionMark} title="Ask your documents">
              Answers come from {serviceId ? "this service’s documents" : "the documents that you see"}, with the
              passages that they rest on.
            </Empty>
          )}
          {turns.map((turn) => (
            <Exchange key={turn.key} turn={turn} askAgain={() => isWaiting || ask(turn.question, serviceId)} />
          ))}
        </div>
      </Scroller>
      <div className="chat-input">
        <textarea
          aria-label="Question"
          placeholder="When is Acme’s invoice due?"
          rows={2}
          value={text}
          onChange={({ target }) => setText(target.value)}
          onKeyDown={onEnter(send)}
        />
        <div className="actions">
          {turns.length > 0 && <Button label="New chat" look="quiet" onClick={() => conversation.set([])} />}
          <Button label="Send" look="primary" isBusy={isWaiting} onClick={send} />
        </div>
      </div>
    </aside>
  );
}

function Exchange({ turn: { question, answer, error }, askAgain }: { turn: Turn; askAgain(): void }) {
  return (
    <>
      <p className="question">{question}</p>
      {!answer && !error && <p className="muted">Looking through the documents…</p>}
      {error && <Alert>Not answered. {error}</Alert>}
      {error && <Button label="Ask again" onClick={askAgain} />}
      {answer && <Markdown text={answer.text} />}
      {answer?.citations.map(({ document, page, quote }) => (
        <Link key={`${document.id} ${page} ${quote}`} href={pathTo(document.id, page)} className="card compact small">
          <span className="row-title">
            <bdi>{document.name}</bdi>
            {page && `, page ${page}`}
          </span>
          <q className="clamped muted">{quote}</q>
        </Link>
      ))}
    </>
  );
}
