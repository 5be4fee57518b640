import { mentionsIn } from "../core/values/references.ts";
import { type ChatMessage, IN_PROGRESS } from "./inbox.ts";
import type { Desk } from "./job.ts";
import { isQuestion, type SentMessage, sentMessages } from "./sent.ts";
import type { TaskInFull } from "./task-text.ts";
import { commentsForLease, post, readThread } from "./thread.ts";

/** The model has stopped with its task still open. */
interface Stop extends TaskInFull {
  /** The agent's latest messages, from before the model was called. */
  recent: ChatMessage[];
  /** What the model said each time that it stopped. */
  texts: string[];
  /** Whether it has had its reminder, or can have none. */
  lastWord: boolean;
}

type Words = { content: string };

/**
 * Whether the task waits for somebody's answer. If so, that somebody has been asked by the time that this returns.
 * Words with no question mark may be a question too, or only a report. The reminder tells them apart.
 */
export async function awaitsAnswer(desk: Desk, stop: Stop): Promise<boolean> {
  const { task, texts, lastWord } = stop;
  const [messages, comments] = await Promise.all([sentMessages(desk), commentsForLease(desk, task.id)]);
  const asks = ({ content }: Words): boolean => lastWord || isQuestion(content);
  if (messages.some((each) => each.isForLease && asks(each))) return true;
  if (comments.some(asks)) {
    await callCreator(desk, stop, comments);
    return true;
  }
  // What it wrote on giving out subtasks was most likely about those.
  const stillAsks = (words: Words): boolean => (desk.has("taskClosed") ? isQuestion(words.content) : asks(words));
  if (unanswered(desk, stop, messages).some(stillAsks)) return true;
  if (!lastWord) return false;

  const question = texts.find(isQuestion);
  if (question) {
    await post(desk, task.id, question, "question");
    await callCreator(desk, stop, [{ content: question }]);
    return true;
  }
  const onlyComments = desk.lease.items.every(({ kind }) => kind === "commentAdded");
  return onlyComments && !bringsAnswer(desk, stop);
}

/** A bystander's remark is no answer, and neither is a question. After those the task waits as it did before. */
function bringsAnswer({ kit }: Desk, { task, thread }: Stop): boolean {
  const own = thread.comments.filter(({ authorId }) => authorId === kit.me.id);
  const asked = mentionsIn((own.findLast(({ content }) => isQuestion(content)) ?? own.at(-1))?.content ?? "");
  const wasAsked = (id: string): boolean =>
    asked.length === 0 ? id === task.createdById : asked.includes(thread.people.get(id)?.email.toLowerCase() ?? "");
  return thread.news.some(({ authorId, content }) => wasAsked(authorId) && !isQuestion(content));
}

/** Written in an earlier run for this task, with no word from the other side since. */
function unanswered({ kit }: Desk, stop: Stop, messages: SentMessage[]): Words[] {
  if (stop.task.statusId !== IN_PROGRESS) return [];
  const isAnswered = (sent: SentMessage): boolean =>
    stop.recent.some(({ id, senderId }) => Number(id) > sent.id && sent.receivers.includes(senderId));
  const last = stop.thread.comments.slice(-1).filter(({ authorId }) => authorId === kit.me.id);
  return [...messages.filter((sent) => sent.isAbout(stop) && !isAnswered(sent)), ...last];
}

/** An agent that gave the task hears only of comments that mention it, so a question to nobody would never be answered. */
async function callCreator(desk: Desk, { task }: Stop, comments: Words[]): Promise<void> {
  if (task.createdById === desk.kit.me.id || comments.some(({ content }) => mentionsIn(content).length > 0)) return;
  const creator = (await readThread(desk, task.id)).people.get(task.createdById);
  if (creator?.kind === "AGENT")
    await post(desk, task.id, `@${creator.email} I need your answer to the above to go on.`, "call");
}
