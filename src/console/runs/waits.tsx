import { Link, useLocation } from "wouter";
import { plainWords } from "../../core/values/plain-words.ts";
import { useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { ActionButton } from "../ui/button.tsx";
import { StatusIcon } from "../ui/status.tsx";
import { Time } from "../ui/time.tsx";
import type { RunState } from "./run-query.ts";

interface Props {
  waits: RunState["waitingOn"];
  nameOf(key: string): string;
  onPick(key: string): void;
}

/** The page has the remedy that fits a failure, which this advice for all failures could contradict. */
const ADVICE = / It waits for someone with workflow:intervene to retry it[^"]*$/;

export function Waits({ waits, nameOf, onPick }: Props) {
  if (waits.length === 0) return null;
  return (
    <section className="waits" aria-label="Waiting on">
      <h2>Waiting on</h2>
      <ul>
        {waits.map(({ node, reason, since }) => (
          <li key={`${node.nodeKey} ${reason}`}>
            <StatusIcon status={node.status} />
            <p>
              <button type="button" className="link" onClick={() => onPick(node.nodeKey)}>
                {nameOf(node.nodeKey)}
              </button>
              {": "}
              <Reason text={plainWords(node.status === "failed" ? reason.replace(ADVICE, "") : reason)} />
            </p>
            {node.task?.myActions.includes("CLAIM") && <Claim id={node.task.id} title={nameOf(node.nodeKey)} />}
            <Time at={since} />
          </li>
        ))}
      </ul>
    </section>
  );
}

/** An admin may claim a task of any role, but finds it under My work only afterwards. */
function Claim({ id, title }: { id: string; title: string }) {
  const [, navigate] = useLocation();
  const claim = () => write({ claimTask: { $: { id }, id: true } }).then(() => navigate(`/tasks/${id}`));
  return <ActionButton label="Claim" subject={title} done="Task claimed" act={claim} />;
}

/** The server's sentence, with its times in the reader's zone and its task as a link. */
export function Reason({ text }: { text: string }) {
  const mayOpen = useViewer().can("task:read");
  return [
    ...text.matchAll(/(?<time>\d{4}-\d\d-\d\dT[\d:.]+Z)|\b[Tt]ask (?<taskId>\d+)|(?<late>It is overdue)|\w+|\W+/g),
  ].map((match) => {
    const { time, taskId, late } = match.groups ?? {};
    if (time) return <Time key={match.index} at={time} precise />;
    if (late)
      return (
        <strong key={match.index} className="tone-bad">
          {late}
        </strong>
      );
    if (!taskId || !mayOpen) return match[0];
    return (
      <Link key={match.index} href={`/tasks/${taskId}`}>
        {match[0]}
      </Link>
    );
  });
}
