import "./inbox.css";
import { Check, CheckCheck, Inbox as InboxIcon } from "lucide-react";
import { useState } from "react";
import { Link } from "wouter";
import { rowInFocus } from "../shell/rows.ts";
import { Button } from "../ui/button.tsx";
import { useCommands } from "../ui/commands.ts";
import { Page, Tabs, useParam } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { Time } from "../ui/time.tsx";
import { announce, announceFailure } from "../ui/toast.tsx";
import { type Notice, type Subject, useNotices } from "./items.ts";
import { markRead } from "./unread.ts";

const PAGE_SIZE = 50;
/** The most that one read gives. */
const MOST = 950;
const LINES = 3;

const VIEWS = [
  { title: "All", show: null, kinds: null },
  {
    title: "Tasks",
    show: "tasks",
    kinds: ["Created", "Updated", "Deleted", "Offered", "Unassigned", "Overdue", "Closed"].map((what) => `task${what}`),
  },
  { title: "Comments", show: "comments", kinds: ["commentAdded"] },
  { title: "Messages", show: "messages", kinds: ["messageAdded"] },
  { title: "Runs", show: "runs", kinds: ["runFailed"] },
].map((view) => ({ ...view, href: view.show ? `/inbox?show=${view.show}` : "/inbox" }));

export default function Inbox() {
  const [show] = useParam("show");
  const view = VIEWS.find((each) => each.show === show);
  const only = view?.kinds ?? null;
  const [shown, setShown] = useState(PAGE_SIZE);
  const query = useNotices(shown + 1, only);
  const ids = query.isPlaceholderData ? [] : (query.data?.map(({ id }) => Number(id)) ?? []);
  // What arrives while the request is on its way has not been seen.
  const markAll = () =>
    markRead({ only, upTo: String(Math.max(...ids)) }).then(() => announce("Marked read"), announceFailure);
  useCommands([
    { title: "Mark read", keys: "e", isKeyOnly: true, run: () => rowInFocus()?.querySelector("button")?.click() },
    ids.length > 0 && { title: "Mark all read", icon: CheckCheck, run: markAll },
  ]);

  return (
    <Page
      title="Inbox"
      actions={ids.length > 0 && <Button label="Mark all read" icon={CheckCheck} onClick={markAll} />}
      bar={<Tabs label="Kinds" tabs={VIEWS} current={view?.href ?? "/inbox"} />}
    >
      <Loaded query={query}>
        {(notices) =>
          notices.length === 0 ? (
            <Empty icon={InboxIcon} title="Nothing unread">
              You hear here of tasks for you, comments, messages and runs that have failed.
            </Empty>
          ) : (
            <>
              <ul className="inbox" aria-label="Unread">
                {bySubject(notices.slice(0, shown)).map((group) => (
                  <Row key={group.subject.key} {...group} />
                ))}
              </ul>
              {notices.length > shown &&
                (shown < MOST ? (
                  <button type="button" className="button more" onClick={() => setShown(shown + PAGE_SIZE)}>
                    Show more
                  </button>
                ) : (
                  <p className="muted">Older items appear as you mark these read.</p>
                ))}
            </>
          )
        }
      </Loaded>
    </Page>
  );
}

interface Group {
  subject: Subject;
  notices: Notice[];
}

function bySubject(notices: Notice[]): Group[] {
  const groups = new Map<string, Group>();
  for (const notice of notices) {
    const group = groups.get(notice.subject.key) ?? { subject: notice.subject, notices: [] };
    groups.set(notice.subject.key, group);
    group.notices.push(notice);
  }
  return [...groups.values()];
}

function Row({ subject: { title, href, note }, notices }: Group) {
  const mark = (button: HTMLElement): void => {
    // The row is about to go, and the keyboard keeps its place.
    const row = button.closest("li");
    const neighbour = row?.nextElementSibling ?? row?.previousElementSibling;
    neighbour?.querySelector<HTMLElement>("a, button")?.focus({ preventScroll: true });
    markRead({ ids: notices.map(({ id }) => id) }).catch(announceFailure);
  };
  // Each field that is edited makes an item, and they all say the same.
  const lines = notices.filter(({ text }, index) => text !== notices[index - 1]?.text);
  const name = <bdi className="row-title">{title}</bdi>;
  return (
    <li data-row>
      <div className="inbox-subject">
        {href ? <Link href={href}>{name}</Link> : name}
        {note && <span className="tag">{note}</span>}
      </div>
      <button
        type="button"
        className="button quiet icon"
        title="Mark read (E)"
        aria-label={`Mark read: ${title}`}
        onClick={({ currentTarget }) => mark(currentTarget)}
      >
        <Check />
      </button>
      <ul className="inbox-lines">
        {lines.slice(0, LINES).map(({ id, icon: Icon, text, at }) => (
          <li key={id}>
            <Icon />
            <span className="clamped">{text}</span>
            <Time at={at} />
          </li>
        ))}
        {lines.length > LINES && <li className="small">and {lines.length - LINES} earlier</li>}
      </ul>
    </li>
  );
}
