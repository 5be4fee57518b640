import { Ajv, type ErrorObject, type FuncKeywordDefinition, type Options, str, type ValidateFunction } from "ajv";
import { Ajv2019 } from "ajv/dist/2019.js";
import { Ajv2020 } from "ajv/dist/2020.js";
import formats from "ajv-formats";
import { LRUCache } from "lru-cache";
import { decimalOf, isExact, remainder } from "./decimal.ts";
import { isObject, readJson } from "./json.ts";
import { LIMITS } from "./limits.ts";
import { schemaPattern } from "./patterns.ts";
import { badInput, overLimit, Refusal } from "./refusal.ts";
import { TimeLimitError, withinTime } from "./time-limit.ts";

/** Users' JSON Schemas: checking that one is sound, and holding an output to it. No `$ref` is ever fetched. */

/** Ajv divides two doubles, by which 1234567.89 is no multiple of 0.01. */
const MULTIPLE_OF: FuncKeywordDefinition = {
  keyword: "multipleOf",
  type: "number",
  schemaType: "number",
  errors: false,
  error: { message: ({ schemaCode }) => str`must be multiple of ${schemaCode}` },
  validate(step: number, value: number): boolean {
    if (remainder(decimalOf(value), decimalOf(step)).units === 0n) return true;
    // A program that added 0.1 and 0.2 sends 0.30000000000000004, and means 0.3.
    const steps = value / step;
    return !(isExact(value) && isExact(step)) && Math.abs(steps) < 1e9 && Math.abs(steps - Math.round(steps)) < 1e-6;
  },
};

const OPTIONS: Options = {
  strict: false,
  logger: false,
  allErrors: true,
  ownProperties: true,
  code: { optimize: false, regExp: Object.assign((source: string) => schemaPattern(source), { code: "new RegExp" }) },
};
const DRAFTS = [
  { name: /2020-12/, Checker: Ajv2020 },
  { name: /2019-09/, Checker: Ajv2019 },
  { name: /draft-0[467]/, Checker: Ajv },
];
type Draft = (typeof DRAFTS)[number];
const MAX_PROBLEMS = 20;

const metaCheckers = new Map<Draft, Ajv>();
const compiled = new LRUCache<string, ValidateFunction>({
  max: 500,
  maxSize: 4 * LIMITS.textBytes,
  sizeCalculation: (_, text) => text.length,
});

/** Compiling a draft's own schema is slow once, and must not count against a user's time. */
function metaChecker(draft: Draft): Ajv {
  let checker = metaCheckers.get(draft);
  if (!checker) {
    checker = new draft.Checker({ ...OPTIONS, allErrors: false });
    checker.validateSchema({});
    metaCheckers.set(draft, checker);
  }
  return checker;
}

function compile(text: string): ValidateFunction {
  const known = compiled.get(text);
  if (known) return known;
  const parsed = readJson(text);
  if (typeof parsed !== "boolean" && !isObject(parsed)) throw new Error("it must be an object");
  const { $schema, $async, ...body } =
    typeof parsed === "boolean" ? { allOf: [parsed] } : (parsed as { $schema?: unknown; $async?: unknown });
  if ($async) throw new Error("$async is not supported");

  const drafts = DRAFTS.filter((draft) => $schema === undefined || draft.name.test(String($schema)));
  const [newest] = drafts;
  if (!newest) throw new Error("$schema must name draft 2020-12, 2019-09 or 07");
  warmUpSchemas(drafts);
  const validate = withinTime(LIMITS.schemaCompilingMs, () => {
    const draft = drafts.find((each) => metaChecker(each).validateSchema(body));
    const meta = metaChecker(newest);
    if (!draft) throw new Error(meta.errorsText(meta.errors?.slice(0, 1), { dataVar: "schema" }));
    // An instance of its own, so that one user's $id is never another's $ref.
    const checker = new draft.Checker({ ...OPTIONS, meta: false, validateSchema: false });
    checker.removeKeyword("multipleOf").addKeyword(MULTIPLE_OF);
    const validator = formats.default(checker).compile(body);
    validator({}); // A schema that refers only to itself overflows here, not when someone's work depends on it.
    return validator;
  });
  compiled.set(text, validate);
  return validate;
}

/** Why this JSON text is no usable schema, or null where it is one. */
export function schemaProblem(text: string): string | null {
  try {
    compile(text);
    return null;
  } catch (error) {
    if (error instanceof RangeError) return "it refers to itself without end";
    return (error as Error).message.slice(0, 300);
  }
}

export function requireMatchingOutput(schema: string, output: string | null): void {
  requireMatching(schema, readJson(output), "output", "the task's schema");
}

/** The refusal calls the value `name`, and the schema `whose`. */
export function requireMatching(schema: string, value: unknown, name: string, whose: string): void {
  let errors: ErrorObject[];
  try {
    const validate = compile(schema);
    errors = withinTime(LIMITS.evaluationMs, () => {
      if (validate(value)) return [];
      const found = validate.errors ?? [];
      // For a missing output, the fields that it lacks say more than "must be object".
      return value === null && !validate({}) ? (validate.errors ?? []) : found;
    });
  } catch (error) {
    if (error instanceof TimeLimitError)
      throw overLimit(`${name} was not checked against its schema: ${error.message}`);
    if (error instanceof RangeError) throw badInput(`${name} was not checked: its schema refers to itself without end`);
    throw error;
  }
  if (errors.length === 0) return;
  const problems = errors.slice(0, MAX_PROBLEMS).map(describe);
  const list = problems.map(({ path, message }) => `${[name, ...path].join(".").slice(0, 200)} ${message}`);
  throw new Refusal("BAD_USER_INPUT", `${name} does not match ${whose}: ${list.join("; ")}`, { problems });
}

function describe({ instancePath, keyword, params, message }: ErrorObject): { path: string[]; message: string } {
  const path = instancePath
    .split("/")
    .slice(1)
    .map((part) => part.replaceAll("~1", "/").replaceAll("~0", "~"));
  const extra = params.additionalProperty ?? params.unevaluatedProperty;
  if (keyword === "required") return { path: [...path, params.missingProperty], message: "is required" };
  if (extra !== undefined) return { path: [...path, extra], message: "is not allowed" };
  if (keyword === "enum")
    return { path, message: `must be one of ${JSON.stringify(params.allowedValues).slice(0, 300)}` };
  if (keyword === "const") return { path, message: `must be ${JSON.stringify(params.allowedValue).slice(0, 300)}` };
  return { path, message: (message ?? "is not valid").slice(0, 300) };
}

/** Does the slow first compilations, at a time when nobody waits. */
export function warmUpSchemas(drafts = DRAFTS): void {
  for (const draft of drafts) metaChecker(draft);
}
