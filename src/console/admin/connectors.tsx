import { useMutation } from "@tanstack/react-query";
import { Plug } from "lucide-react";
import type { Schema } from "../../client/index.ts";
import { type Read, useList } from "../api/read.ts";
import { SERVICE } from "../api/services.ts";
import { useViewer, type Viewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { Confirm } from "../forms/form.tsx";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { ServiceLink } from "../ui/service.tsx";
import { Alert, Empty, Listed } from "../ui/states.tsx";
import { Status } from "../ui/status.tsx";
import { Tokens } from "../ui/tokens.tsx";
import { Fact } from "../ui/value.tsx";
import { capitalized, explain } from "../ui/words.ts";
import { AdminPage } from "./admin-page.tsx";
import { EditConnector, KINDS, NewConnector } from "./connector-form.tsx";

const selectionFor = ({ ifMay }: Viewer) =>
  ({
    id: true,
    name: true,
    kind: true,
    url: true,
    headerNames: true,
    model: true,
    dailyTokenBudget: true,
    tokensToday: true,
    service: ifMay("service:read", SERVICE),
  }) as const;

export type Connector = Read<Schema.Connector, ReturnType<typeof selectionFor>>;

/** Spending tokens makes no event of the connector's. */
const SPENDING_MS = 10_000;

export function Connectors() {
  const selection = selectionFor(useViewer());
  const list = useList(
    (page) => ({ connectors: { $: page, ...selection } }),
    ({ connectors }) => connectors,
    { tables: ["connectors", "services"], refetchInterval: SPENDING_MS },
  );
  const empty = (
    <Empty icon={Plug} title="No connectors">
      A connector lets workflows call an API, the tools of an MCP server, or a language model. Its headers stay secret.
    </Empty>
  );
  return (
    <AdminPage actions={<NewConnector />}>
      <Listed list={list} empty={empty}>
        {(rows) => (
          <ul className="stack" aria-label="Connectors">
            {rows.map((connector) => (
              <Card key={connector.id} connector={connector} />
            ))}
          </ul>
        )}
      </Listed>
    </AdminPage>
  );
}

function Card({ connector }: { connector: Connector }) {
  const { name, kind, url, headerNames, model, tokensToday, dailyTokenBudget, service } = connector;
  return (
    <li className="card stack">
      <div className="section-header">
        <h2>{name}</h2>
        <div className="actions">
          <Actions connector={connector} />
        </div>
      </div>
      <dl className="value">
        <Fact name={KINDS[kind]}>{url}</Fact>
        {headerNames.length > 0 && <Fact name="Headers">{headerNames.join(", ")}</Fact>}
        {kind === "MODEL" && model && <Fact name="Model">{model}</Fact>}
        {kind === "MODEL" && (
          <Fact name="Tokens today">
            <Tokens spent={tokensToday} budget={dailyTokenBudget} />
          </Fact>
        )}
        {service && (
          <Fact name="Service">
            <ServiceLink service={service} />
          </Fact>
        )}
      </dl>
    </li>
  );
}

function Actions({ connector }: { connector: Connector }) {
  const { id, name } = connector;
  return (
    <>
      <TestConnector {...connector} />
      <EditConnector connector={connector} />
      <Confirm
        button={{ label: "Delete", subject: name, look: "quiet" }}
        title={`Delete ${name}?`}
        submit="Delete connector"
        done="Connector deleted"
        onSubmit={() => write({ deleteConnector: { $: { id } } })}
      >
        Its headers are lost, and a step that names it fails at its next call.
      </Confirm>
    </>
  );
}

function TestConnector({ id, name }: Connector) {
  const test = useMutation({
    mutationFn: async () =>
      (await write({ testConnector: { $: { id }, ok: true, message: true, tools: true } })).testConnector,
  });
  const { data, error } = test;
  return (
    <>
      <Button label="Test" subject={name} look="quiet" onClick={() => test.mutate()} />
      {!test.isIdle && (
        <Dialog title={`Test of ${name}`} onClose={test.reset}>
          <div className="form" aria-live="polite">
            {test.isPending && <Status status="running" label="Waiting for its answer…" />}
            {error && <Alert>{explain(error)}</Alert>}
            {data && (
              <Status status={data.ok ? "completed" : "failed"} label={data.ok ? "It works" : "It does not work"} />
            )}
            {data && <p>{capitalized(data.message)}</p>}
            {data && data.tools.length > 0 && (
              <div className="tags">
                {data.tools.map((tool) => (
                  <span key={tool} className="tag">
                    {name}.{tool}
                  </span>
                ))}
              </div>
            )}
          </div>
        </Dialog>
      )}
    </>
  );
}
