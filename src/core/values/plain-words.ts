/** The server writes for those who call its API. This puts its sentences into plain words, for the console and the command line. */

const ABILITIES = new Map([
  ["workflow:view", "see workflows"],
  ["workflow:create", "create workflows"],
  ["workflow:start", "start workflows"],
  ["workflow:manage", "manage workflows"],
  ["workflow:intervene", "step into runs"],
  ["message:audit", "read other people’s messages"],
  ["service:audit", "see every service"],
  ["organization:manage", "manage organisations"],
]);
const VERBS = new Map([
  ["read", "see"],
  ["update", "edit"],
]);
const CODE =
  "(?:user|role|permission|service|task|taskstatus|note|message|workflow|webhook|agent|organization|connector|document)" +
  ":(?:create|read|update|delete|view|start|manage|intervene|audit)";

/** `task:update` as "edit tasks". */
function abilityOf(code: string): string {
  const [resource = "", action = ""] = code.split(":");
  const things = resource === "taskstatus" ? "task statuses" : `${resource}s`;
  return ABILITIES.get(code) ?? `${VERBS.get(action) ?? action} ${things}`;
}

const withCode = (pattern: string): RegExp => new RegExp(pattern.replace("CODE", `(${CODE})`), "g");

/** In order: the later ones catch what the earlier ones leave. */
const REWORDINGS: [RegExp, (found: string) => string][] = [
  [withCode("missing CODE permission"), (code) => `you are not allowed to ${abilityOf(code)}`],
  [withCode("(?<=one )with CODE"), (code) => `who may ${abilityOf(code)}`],
  [withCode("\\b(?:the )?CODE(?: permission)?\\b"), (code) => `the right to ${abilityOf(code)}`],
  [/ \((?:retry|signal|release|resume|cancel|migrate|override|rewind|update)[A-Z]\w+\)/g, () => ""],
  [/ \(ARP_[A-Z_]+\)/g, () => ""],
  [/ with retryWorkflowNode\b/g, () => ""],
  [/\buntil resumeWorkflow\b/g, () => "until it is resumed"],
  [/(?:this step's )?\bnotBy\b/g, () => "the four-eyes rule"],
];

/** A JSON string, which is how the server quotes what users wrote. */
const QUOTED = /("(?:[^"\\\n]|\\["\\/bfnrt]|\\u[\da-f]{4})*")/;

const reworded = (text: string): string =>
  REWORDINGS.reduce((said, [pattern, say]) => said.replace(pattern, (_, found) => say(found)), text);

/** One quotation can hold another, as a node's error holds its expression. */
function unescaped(quoted: string): string {
  if (!quoted.includes("\\")) return quoted;
  const inside = quoted
    .slice(1, -1)
    .replace(/\\u[\da-f]{4}|\\./g, (sequence) => JSON.parse(`"${sequence}"`))
    .split(QUOTED);
  return `“${inside.map((part, index) => (index % 2 === 1 && part.includes('\\"') ? unescaped(part) : part)).join("")}”`;
}

/** What stands in quotes is a user's own text, and keeps its words. */
export const plainWords = (text: string): string =>
  text
    // The server's own advice, which a wait quotes as a part of the node's error.
    .replace(/this very node \(retryWorkflowNode, nodeId \d+\)/g, "this very node")
    .split(QUOTED)
    .map((part, index) => (index % 2 === 1 ? unescaped(part) : reworded(part)))
    .join("");
