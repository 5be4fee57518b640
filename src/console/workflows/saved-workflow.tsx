import { useMutation } from "@tanstack/react-query";
import { Link } from "wouter";
import { useUnsaved } from "../api/unsaved.ts";
import { useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { Button } from "../ui/button.tsx";
import { Filter } from "../ui/filter.tsx";
import { Page, useParam } from "../ui/page.tsx";
import { ClosedMark, ServiceLink } from "../ui/service.tsx";
import { Status } from "../ui/status.tsx";
import { announce } from "../ui/toast.tsx";
import { finishedText, useDraft } from "./editor/draft.ts";
import { Editor } from "./editor/editor.tsx";
import { StartWorkflow } from "./start-workflow.tsx";
import type { Template } from "./template-query.ts";
import { TemplateSettings } from "./template-settings.tsx";

export function SavedWorkflow({ template }: { template: Template }) {
  const { id } = template;
  const { can } = useViewer();
  const mayManage = can("workflow:manage");
  const [version, setVersion] = useParam("version");
  const [basis, setBasis] = useUnsaved(`${id}.basis`);
  const draft = useDraft(id, template.definition, () => setBasis(String(template.version)));
  const earlier = template.versions.filter((each) => each.version !== template.version).reverse();
  const old = earlier.find((each) => String(each.version) === version);
  const drafting = mayManage && !old ? draft : undefined;
  const text = drafting?.text ?? (old ?? template).definition;
  const isChanged = drafting?.isChanged ?? false;

  const saving = useMutation({
    async mutationFn() {
      const definition = drafting ? finishedText(drafting) : text;
      return write({ updateWorkflowTemplate: { $: { id, input: { definition } }, version: true } });
    },
  });
  const save = (): void =>
    saving.mutate(undefined, {
      onSuccess({ updateWorkflowTemplate: saved }) {
        setBasis(String(saved.version));
        setVersion(null);
        announce(`Saved as version ${saved.version}`);
      },
    });

  const discard = (): void => {
    draft.discard();
    saving.reset();
  };
  const actions = isChanged ? (
    <>
      <Button label="Discard changes" look="quiet" onClick={discard} />
      <Button label="Save" look="primary" isBusy={saving.isPending} onClick={save} />
    </>
  ) : old ? (
    mayManage && <Button label="Restore this version" isBusy={saving.isPending} onClick={save} />
  ) : (
    <>
      {mayManage && <TemplateSettings template={template} />}
      <StartWorkflow template={template} />
    </>
  );
  const choices = earlier.map((each) => ({
    value: String(each.version),
    label: `${each.version}, of ${new Date(each.createdAt).toLocaleDateString()}`,
  }));
  const bar = (
    <>
      <Filter label="Version" param="version" all={`${template.version} (current)`} choices={choices} />
      <Link href={`/runs?template=${id}`}>Its runs</Link>
      {can("workflow:create") && (
        <Link href={`/workflows/new?copy=${id}&version=${(old ?? template).version}`}>Copy this version</Link>
      )}
      {template.service && (
        <span className="filter">
          <span className="muted">Service</span>
          <ServiceLink service={template.service} />
        </span>
      )}
      {isChanged && basis !== String(template.version) && !saving.isPending ? (
        <span className="tone-warning" role="alert">
          Someone saved version {template.version} while you were editing. Saving puts yours in its place.
        </span>
      ) : (
        <span className="muted clipped">{isChanged ? "Unsaved changes" : template.description}</span>
      )}
    </>
  );

  return (
    <Page
      title={template.name}
      parent={{ title: "Workflows", href: "/workflows" }}
      badge={
        <>
          <ClosedMark service={template.service} inWords />
          {!template.isActive && <Status status="inactive" />}
        </>
      }
      actions={actions}
      bar={bar}
      panes
    >
      <Editor
        key={old?.version}
        text={text}
        drafting={drafting}
        templateId={id}
        serviceId={template.service?.id}
        refusal={saving.error}
      />
    </Page>
  );
}
