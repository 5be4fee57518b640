import { useEffect } from "react";
import { useLocationProperty } from "wouter/use-browser-location";
import { useList } from "../../api/read.ts";
import { useViewer } from "../../api/viewer.ts";
import { Section } from "../../ui/page.tsx";
import { Caution, Loaded, More } from "../../ui/states.tsx";
import type { Task } from "../task-query.ts";
import { Comment, commentOf } from "./comment.tsx";
import { CommentComposer } from "./comment-composer.tsx";

export function Comments({ task }: { task: Task }) {
  const viewer = useViewer();
  const list = useList(
    (page) => ({
      task: { $: { id: task.id }, comments: { $: { ...page, order: "NEWEST_FIRST" }, ...commentOf(viewer) } },
    }),
    (answer) => answer.task?.comments ?? [],
    { tables: ["comments", "users"] },
  );

  // A link may lead to a comment that is some pages back.
  const linkedId = useLocationProperty(() => /^#comment-(\d+)$/.exec(location.hash)?.[1] ?? "");
  const isMissing = linkedId !== "" && list.data?.every(({ id }) => id !== linkedId);
  const liesFurtherBack = isMissing && list.hasMore && Number(list.data?.at(-1)?.id) > Number(linkedId);
  useEffect(() => {
    if (liesFurtherBack && !list.isLoadingMore && !list.error) list.loadMore();
  });

  return (
    <Section title="Comments">
      {isMissing && !liesFurtherBack && (
        <Caution>The comment that this link leads to is not here. It may have been deleted.</Caution>
      )}
      <More list={list} label="Show earlier comments" />
      {(list.data || list.error) && (
        <Loaded query={list}>
          {(comments) => (
            <ol className="comments">
              {[...comments].reverse().map((comment) => (
                <Comment key={comment.id} task={task} comment={comment} isLinked={comment.id === linkedId} />
              ))}
            </ol>
          )}
        </Loaded>
      )}
      <CommentComposer task={task} />
    </Section>
  );
}
