import { ArrowLeft } from "lucide-react";
import { Link } from "wouter";
import { useList, useRead } from "../api/read.ts";
import { PERSON, useViewer } from "../api/viewer.ts";
import { Markdown } from "../ui/markdown.tsx";
import { Scroller } from "../ui/page.tsx";
import { Loaded, More } from "../ui/states.tsx";
import { Time } from "../ui/time.tsx";
import { UserName } from "../ui/user.tsx";
import { counted } from "../ui/words.ts";
import { Composer } from "./composer.tsx";

export function Thread({ userId }: { userId: string }) {
  const { can, ifMay } = useViewer();
  const other = useRead({ user: { $: { id: userId }, ...PERSON } }, { tables: ["users"], enabled: can("user:read") });
  const list = useList(
    (page) => ({
      messages: {
        $: { ...page, withUserId: userId, order: "NEWEST_FIRST" },
        id: true,
        content: true,
        sentAt: true,
        senderId: true,
        receivers: true,
        sender: ifMay("user:read", PERSON),
      },
    }),
    ({ messages }) => messages,
    { tables: ["messages"] },
  );

  return (
    <>
      <div className="thread-header">
        <Link href="/messages" className="back" aria-label="All conversations">
          <ArrowLeft />
        </Link>
        <h2>{other.isLoading ? "Conversation" : <UserName user={other.data?.user} id={userId} />}</h2>
      </div>
      <Scroller className="thread-body" label="Conversation">
        <Loaded query={list}>
          {(messages) => (
            <div role="log" aria-label="History of the conversation">
              <More list={list} label="Show earlier" />
              {messages.length === 0 && <p className="muted">Nothing has been said yet.</p>}
              {messages.toReversed().map(({ id, sender, senderId, sentAt, receivers, content }) => (
                <article key={id} className="message">
                  <p className="byline">
                    <UserName user={sender} id={senderId} />
                    <Time at={sentAt} />
                    {receivers.length > 1 && <span className="tag">To {counted(receivers.length, "receiver")}</span>}
                  </p>
                  <Markdown text={content} />
                </article>
              ))}
            </div>
          )}
        </Loaded>
      </Scroller>
      {can("message:create") && <Composer userId={userId} />}
    </>
  );
}
