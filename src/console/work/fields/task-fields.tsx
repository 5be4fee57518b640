import { ArrowUpRight } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import type { Schema } from "../../../client/index.ts";
import { STATUS } from "../../../core/values/built-in.ts";
import { useViewer } from "../../api/viewer.ts";
import { Menu, Picker } from "../../ui/picker.tsx";
import { ClosedMark, ServiceLink } from "../../ui/service.tsx";
import { Priority } from "../../ui/status.tsx";
import { Due, Time } from "../../ui/time.tsx";
import { UserName } from "../../ui/user.tsx";
import { Fact } from "../../ui/value.tsx";
import { changeStatus } from "../status-change.tsx";
import { orAnnounce, rightsOn, saveTask } from "../task-edits.ts";
import type { Task } from "../task-query.ts";
import { isClosing, TaskStatus, useStatuses } from "../task-status.tsx";
import { DueMenu } from "./due-menu.tsx";
import { Labels } from "./labels.tsx";
import { LabelMenu, ParentMenu, PriorityMenu, RoleMenu, ServiceMenu, statusOption, UserMenu } from "./menus.tsx";

/** A task's fields, each a button where the viewer may change it. */
export function TaskFields({ task, onCompleted }: { task: Task; onCompleted(): void }) {
  const viewer = useViewer();
  const { can } = viewer;
  const may = rightsOn(task, viewer);
  const { id, assigneeId, candidateRoleId, dueDate, labels, service, parent } = task;
  const save = (input: Schema.UpdateTaskInput) => orAnnounce(saveTask(id, input));
  const choiceOf = (name: "priority" | "assigneeId" | "candidateRoleId" | "serviceId") => ({
    chosen: [task[name] ?? ""],
    onPick: (value: string) => save({ [name]: value || null }),
  });
  const toggle = (label: string) => save(labels.includes(label) ? { removeLabels: [label] } : { addLabels: [label] });
  const [node] = task.workflowNodes ?? [];

  return (
    <dl className="facts task-fields">
      <Field name="Status" keys="s" menu={may.setStatus && <StatusMenu task={task} onCompleted={onCompleted} />}>
        <TaskStatus task={task} />
      </Field>
      <Field name="Priority" keys="p" menu={may.edit && <PriorityMenu {...choiceOf("priority")} />}>
        <Priority priority={task.priority} />
      </Field>
      <Field name="Assignee" keys="a" menu={may.assign && <UserMenu none="Nobody" {...choiceOf("assigneeId")} />}>
        {assigneeId ? <UserName user={task.assignee} id={assigneeId} /> : <span className="muted">Nobody</span>}
      </Field>
      {task.isOpen && (!assigneeId || candidateRoleId) && (
        <Field
          name="Offered to"
          menu={may.assign && can("role:read") && <RoleMenu none="No role" {...choiceOf("candidateRoleId")} />}
        >
          {candidateRoleId && <bdi className="clipped">{task.candidateRole?.name ?? "A role"}</bdi>}
        </Field>
      )}
      <Field
        name="Due"
        keys="d"
        menu={may.edit && <DueMenu at={dueDate} onPick={(at) => save({ dueDate: at || null })} />}
      >
        {dueDate && (task.isOpen ? <Due at={dueDate} /> : <Time at={dueDate} />)}
      </Field>
      <Field name="Labels" keys="l" menu={may.edit && <LabelMenu chosen={labels} onPick={toggle} />}>
        {labels.length > 0 && <Labels labels={labels} />}
      </Field>
      {may.edit && can("service:read") ? (
        <Field
          name="Service"
          menu={<ServiceMenu none="No service" {...choiceOf("serviceId")} />}
          href={service && `/services/${service.id}`}
        >
          {service && (
            <>
              <bdi className="clipped">{service.name}</bdi>
              <ClosedMark service={service} inWords />
            </>
          )}
        </Field>
      ) : (
        <Field name="Service">{service && <ServiceLink service={service} inWords />}</Field>
      )}
      {may.edit && (
        <Field
          name="Parent"
          menu={<ParentMenu except={id} chosen={[parent?.id ?? ""]} onPick={(to) => save({ parentId: to || null })} />}
        >
          {parent && <bdi className="clipped">{`#${parent.id} ${parent.title}`}</bdi>}
        </Field>
      )}
      {node && (
        <Fact name="Run">
          <Link href={`/runs/${task.workflowInstanceId}?${new URLSearchParams({ node: node.nodeKey })}`}>
            {node.workflowInstance.title} #{task.workflowInstanceId}
          </Link>
        </Fact>
      )}
    </dl>
  );
}

interface FieldProps {
  name: string;
  keys?: string;
  menu?: ReactNode;
  /** The page of what it names. */
  href?: string | null | undefined;
  children: ReactNode;
}

/** One that is empty and cannot be set is left out. */
function Field({ name, keys, menu, href, children }: FieldProps) {
  if (!menu) return children && <Fact name={name}>{children}</Fact>;
  return (
    <Fact name={name}>
      <Picker
        label={name}
        className="field-button"
        face={children || <span className="muted">None</span>}
        command={{ title: `Change the task: ${name}`, ...(keys && { keys }) }}
      >
        {menu}
      </Picker>
      {href && (
        <Link href={href} className="field-button muted" aria-label={`Open the ${name.toLowerCase()}`}>
          <ArrowUpRight />
        </Link>
      )}
    </Fact>
  );
}

function StatusMenu({ task, onCompleted }: { task: Task; onCompleted(): void }) {
  const mayClose = rightsOn(task, useViewer()).close;
  const statuses = useStatuses()?.filter(({ id }) => mayClose || !isClosing(id)) ?? [];
  const move = async (statusId: string): Promise<void> => {
    if ((await changeStatus(task, statusId)) && task.isOpen && Number(statusId) === STATUS.done) onCompleted();
  };
  return (
    <Menu options={statuses.map(statusOption)} chosen={[task.statusId ?? ""]} onPick={(id) => orAnnounce(move(id))} />
  );
}
