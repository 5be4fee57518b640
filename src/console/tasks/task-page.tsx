import { ChevronDown, ChevronUp } from "lucide-react";
import { useLocation } from "wouter";
import { useCommands } from "../ui/commands.ts";
import { Page, Scroller } from "../ui/page.tsx";
import { TaskView } from "../work/task-view.tsx";
import type { CameFrom } from "./came-from.ts";

/** A task that was picked from All tasks, which leads on through that list and back to it. */
export function TaskPage({ id, from }: { id: string; from: CameFrom }) {
  const [, navigate] = useLocation();
  const index = from.ids.indexOf(id);
  const [previous, next] = [from.ids[index - 1], from.ids[index + 1]];
  const open = (to: string | undefined, state = from) => to && navigate(`/tasks/${to}`, { state, replace: true });
  const goOn = (): void => {
    // The user may have left while the change was on its way.
    if (location.pathname !== `/tasks/${id}`) return;
    if (next) open(next, { ...from, ids: from.ids.filter((each) => each !== id) });
    else navigate(from.list);
  };
  useCommands([
    { title: "Next task", keys: "j", icon: ChevronDown, run: () => open(next) },
    { title: "Previous task", keys: "k", icon: ChevronUp, run: () => open(previous) },
    { title: "Back to the list", keys: "escape", isKeyOnly: true, run: () => navigate(from.list) },
  ]);

  const step = (label: string, to: string | undefined, Icon: typeof ChevronUp) => (
    <button type="button" className="button icon" aria-label={label} disabled={!to} onClick={() => open(to)}>
      <Icon />
    </button>
  );
  const actions = (
    <>
      {step("Previous task", previous, ChevronUp)}
      {step("Next task", next, ChevronDown)}
    </>
  );
  return (
    <Page title={`Task ${id}`} parent={{ title: "All tasks", href: from.list }} actions={actions} panes>
      <Scroller key={id} className="split-detail" label="Task" takesFocus>
        <TaskView id={id} onCompleted={goOn} onDeleted={goOn} />
      </Scroller>
    </Page>
  );
}
