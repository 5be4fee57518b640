import { excerptOf } from "../ui/words.ts";
import "./messages.css";
import { MessageSquare, Plus } from "lucide-react";
import { Link, useLocation } from "wouter";
import { useUserChoices } from "../api/choices.ts";
import { useRead } from "../api/read.ts";
import { PERSON, useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { FormDialog } from "../forms/form.tsx";
import { SelectInput, TextInput } from "../forms/inputs.tsx";
import { Page, Scroller } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { Time } from "../ui/time.tsx";
import { UserName } from "../ui/user.tsx";
import { Thread } from "./thread.tsx";

export default function Messages({ userId }: { userId: string | undefined }) {
  const { can } = useViewer();
  return (
    <Page title="Messages" actions={can("message:create", "user:read") && <NewMessage />} panes>
      <div className="split" data-detail={Boolean(userId)}>
        <Scroller className="split-list" label="Conversations">
          <Conversations currentId={userId} />
        </Scroller>
        <div className="split-detail thread">
          {userId ? (
            <Thread key={userId} userId={userId} />
          ) : (
            <Empty icon={MessageSquare} title="No conversation is open">
              Pick one, or write a new message. You can write to agents as you do to people.
            </Empty>
          )}
        </div>
      </div>
    </Page>
  );
}

function Conversations({ currentId }: { currentId: string | undefined }) {
  const { me, ifMay } = useViewer();
  const query = useRead(
    {
      conversations: {
        userId: true,
        user: ifMay("user:read", PERSON),
        lastMessage: { content: true, senderId: true, sentAt: true },
      },
    },
    { tables: ["messages", "users"] },
  );
  return (
    <Loaded query={query}>
      {({ conversations }) =>
        conversations.length === 0 ? (
          <p className="muted no-messages">No messages yet.</p>
        ) : (
          <ul className="rows">
            {conversations.map(({ userId, user, lastMessage }) => (
              <li key={userId}>
                <Link href={`/messages/${userId}`} aria-current={userId === currentId ? "page" : undefined}>
                  <span className="byline">
                    <UserName user={user} id={userId} />
                    <Time at={lastMessage.sentAt} />
                  </span>
                  <span className="muted clipped">
                    {lastMessage.senderId === me.id && "You: "}
                    {excerptOf(lastMessage.content)}
                  </span>
                </Link>
              </li>
            ))}
          </ul>
        )
      }
    </Loaded>
  );
}

function NewMessage() {
  const [, navigate] = useLocation();
  return (
    <FormDialog
      button={{ label: "New message", icon: Plus }}
      title="New message"
      values={{ to: "", content: "" }}
      submit="Send"
      onSubmit={async ({ to, content }, idempotencyKey) => {
        await write({ createMessage: { $: { input: { content, receivers: [to], idempotencyKey } }, id: true } });
        navigate(`/messages/${to}`);
      }}
    >
      <SelectInput name="to" label="To" none="Choose…" choices={useUserChoices()} />
      <TextInput name="content" label="Message" rows={4} />
    </FormDialog>
  );
}
