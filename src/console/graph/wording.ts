import { asText } from "../ui/json.ts";
import { counted, humanized } from "../ui/words.ts";
import { outcomesOf, type WrittenNode } from "./definition.ts";

/** What a node says of itself on the graph. It is only read, so a rough look at its expressions will do. */

const PATH = /\b(?:context|nodes|state|item)(?:\.\??\w+\b(?!\()|\[\??(?:'[^']*'|"[^"]*")\])+/g;
const OPERATORS: Record<string, string> = { "&&": "and", "||": "or", "==": "is", "!=": "is not", ">=": "≥", "<=": "≤" };

/** `nodes.read.output.amount > 1000` as "Amount > 1000". */
function readableExpression(source: string): string {
  const nameIn = (path: string): string => path.split(/[.?[\]'"]+/).findLast((step) => step && step !== "output") ?? "";
  return source
    .slice(0, 500)
    .replace(/\.orValue\([^()]*\)/g, "")
    .replace(PATH, (path) => humanized(nameIn(path)))
    .replace(/&&|\|\||[=!<>]=/g, (operator) => OPERATORS[operator] ?? operator)
    .replace(/!(?=\w)/g, "not ")
    .trim();
}

/** "Pay {{ context.amount }}" as "Pay [Amount]". */
export const readableText = (text: string): string =>
  text.slice(0, 500).replace(/\{\{(.*?)\}\}/gs, (_, source) => `[${readableExpression(source)}]`);

export const titleOf = ({ key, fields: { title } }: WrittenNode): string =>
  typeof title === "string" && title.trim() ? readableText(title) : key;

export const readableAssignee = (assignee: string): string => assignee.replace(/^role:\s*/, "Role ");

const UNITS: Record<string, string> = { "": "second", s: "second", m: "minute", h: "hour", d: "day" };

function readableDuration(value: unknown): string {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?)([smhd]?)$/.exec(asText(value)) ?? [];
  return amount ? counted(Number(amount), UNITS[unit] ?? "") : readableText(asText(value));
}

function triggerSummary({ webhook, cron, signal, delay, until }: WrittenNode["fields"]): string {
  if (webhook) return "Started by a hook";
  if (cron) return `On the schedule ${asText(cron)}`;
  if (signal) return `Waits for “${asText(signal)}”`;
  if (until) return `Waits until ${readableText(asText(until))}`;
  return (delay ?? null) === null ? "Goes on at once" : `Waits ${readableDuration(delay)}`;
}

const said = (value: unknown, otherwise = ""): string => readableText(asText(value ?? otherwise));

const SUMMARIES = new Map<string, (fields: WrittenNode["fields"]) => string>([
  ["task", ({ assignee }) => readableAssignee(said(assignee, "Anyone"))],
  ["condition", ({ expression }) => (expression ? readableExpression(asText(expression)) : "Always yes")],
  ["parallel", () => "Goes on at once"],
  ["join", ({ need }) => (need ? `Waits for any ${asText(need)}` : "Joins the branches")],
  ["trigger", triggerSummary],
  ["http", ({ method, connector, path }) => `${said(method, "GET")} ${said(connector)} ${said(path)}`],
  ["tool", ({ tool }) => said(tool, "A tool")],
  ["worker", ({ prompt }) => said(prompt, "Asks a model")],
  ["supervisor", ({ members }) => `Leads ${counted(Object.keys(members ?? {}).length, "member")}`],
  ["workflow", ({ template }) => `Runs ${said(template, "a workflow")}`],
]);

/** The one thing about a node that says most. */
export function summaryOf({ type, fields }: WrittenNode): string {
  const summary = SUMMARIES.get(type)?.(fields) ?? type;
  return fields.forEach ? `For each: ${summary}` : summary;
}

/** The answer of `from` that leads to `to`, where it chooses. A `when` that names an outcome is not about a condition. */
export function answerOf(from: WrittenNode, to: WrittenNode, dependencies: WrittenNode[]): string {
  const { when = null } = to.fields;
  const isOutcomeOf = (node: WrittenNode): boolean => outcomesOf(node).some((outcome) => outcome === when);
  if (from.type !== "condition") return isOutcomeOf(from) ? humanized(asText(when)) : "";
  return when === null || when === true || dependencies.some(isOutcomeOf)
    ? "Yes"
    : when === false
      ? "No"
      : asText(when);
}
