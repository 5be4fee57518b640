import { Plus } from "lucide-react";
import { useWatch } from "react-hook-form";
import type { Schema } from "../../client/index.ts";
import { parseHeaderLines } from "../../core/values/header-lines.ts";
import { keepsSecrets } from "../../core/values/same-host.ts";
import { BudgetInput, budgetOf } from "../agents/budget-input.tsx";
import { useServiceChoices } from "../api/choices.ts";
import { write } from "../api/write.ts";
import { FormDialog } from "../forms/form.tsx";
import { CheckboxInput, RadiosInput, SelectInput, TextInput } from "../forms/inputs.tsx";
import { Caution } from "../ui/states.tsx";
import { explain } from "../ui/words.ts";
import type { Connector } from "./connectors.tsx";

export const KINDS: Record<Schema.ConnectorKind, string> = {
  HTTP: "HTTP API",
  MCP: "MCP server",
  MODEL: "Language model",
};

const URL_HINTS: Record<Schema.ConnectorKind, string> = {
  HTTP: "Every request stays below it, such as https://shop.example.com/api.",
  MCP: "Streamable HTTP or SSE, such as https://tools.example.com/mcp.",
  MODEL: "An API like OpenAI’s, such as http://localhost:11434/v1.",
};

const BLANK = { url: "", headers: "", dropsHeaders: false, model: "", budget: "", serviceId: "" };

/** Leaves out what was not edited. */
const inputOf = ({ url, headers, dropsHeaders, model, budget, serviceId }: Partial<typeof BLANK>) => ({
  url,
  headers: dropsHeaders ? {} : headers?.trim() ? parseHeaderLines(headers) : undefined,
  model,
  dailyTokenBudget: budget === undefined ? undefined : budgetOf(budget),
  serviceId: serviceId === "" ? null : serviceId,
});

export function NewConnector() {
  return (
    <FormDialog
      button={{ label: "New connector", icon: Plus, look: "primary" }}
      title="New connector"
      values={{ ...BLANK, name: "", kind: "HTTP" as Schema.ConnectorKind }}
      submit="Create connector"
      done="Connector created"
      onSubmit={({ name, kind, ...values }) => {
        const entered = kind === "MODEL" ? values : { ...values, model: "", budget: "" };
        const input = { ...inputOf(entered), name: name.trim(), kind, url: values.url };
        return write({ createConnector: { $: { input }, id: true } });
      }}
    >
      <TextInput name="name" label="Name" hint="What workflows call it. It cannot be changed later." />
      <RadiosInput
        name="kind"
        label="Kind"
        choices={Object.entries(KINDS).map(([value, label]) => ({ value, label }))}
      />
      <Fields />
    </FormDialog>
  );
}

export function EditConnector({ connector }: { connector: Connector }) {
  const { id, name, kind, url, model, dailyTokenBudget, service } = connector;
  return (
    <FormDialog
      button={{ label: "Edit", subject: name, look: "quiet" }}
      title={`Edit ${name}`}
      values={{
        ...BLANK,
        kind,
        url,
        model: model ?? "",
        budget: String(dailyTokenBudget ?? ""),
        serviceId: service?.id ?? "",
      }}
      submit="Save"
      done="Connector saved"
      onSubmit={(_values, _key, edited) => write({ updateConnector: { $: { id, input: inputOf(edited) }, id: true } })}
    >
      <Fields stored={connector} />
    </FormDialog>
  );
}

function checkHeaders(text: string): string | undefined {
  try {
    parseHeaderLines(text);
    return undefined;
  } catch (error) {
    return explain(error);
  }
}

function Fields({ stored }: { stored?: Connector }) {
  const [kind, url, headers, dropsHeaders] = useWatch<
    typeof BLANK & { kind: Schema.ConnectorKind },
    ["kind", "url", "headers", "dropsHeaders"]
  >({
    name: ["kind", "url", "headers", "dropsHeaders"],
  });
  const services = useServiceChoices();
  const kept = stored?.headerNames.join(", ");
  const losesHeaders = stored && kept && !headers.trim() && URL.canParse(url) && !keepsSecrets(stored.url, url);
  const hint = kept
    ? `It has ${kept}. Leave this empty to keep that, or write all its headers anew.`
    : "One on each line, such as Authorization: Bearer abc. The values are never shown again.";
  return (
    <>
      <TextInput name="url" label="URL" type="url" hint={URL_HINTS[kind]} />
      {!dropsHeaders && (
        <TextInput name="headers" label="Headers" rows={3} isCode isOptional hint={hint} check={checkHeaders} />
      )}
      {losesHeaders && !dropsHeaders && (
        <Caution>Its headers were meant for the old address, and will be dropped. Write them again.</Caution>
      )}
      {kept && <CheckboxInput name="dropsHeaders" label="Remove its headers" />}
      {kind === "MODEL" && (
        <TextInput name="model" label="Model" isOptional hint="The one to ask where a step names none." />
      )}
      {kind === "MODEL" && <BudgetInput />}
      {services.length > 0 && (
        <SelectInput
          name="serviceId"
          label="Service"
          choices={services}
          none="None"
          isOptional
          hint="With none, every workflow can use it."
        />
      )}
    </>
  );
}
