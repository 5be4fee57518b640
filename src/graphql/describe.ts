import {
  type GraphQLField,
  type GraphQLInputField,
  type GraphQLNamedType,
  isEnumType,
  isInputObjectType,
  isObjectType,
} from "graphql";
import { Refusal } from "../core/values/refusal.ts";
import { suggestion } from "../core/values/suggest.ts";
import { quote } from "../core/values/text.ts";
import { schema } from "./schema.ts";

/** The schema in few words, for a model to read. */

type Field = GraphQLField<unknown, unknown> | GraphQLInputField;

const TYPES = Object.values(schema.getTypeMap()).filter((type) => !type.name.startsWith("__"));
const PAGING = "first: Int, after: ID, order: Order";
/** A model pays for the overview on every turn that follows. */
const OVERVIEW_CHARACTERS = 12_000;

function signature(field: Field): string {
  const args = "args" in field ? field.args.map((arg) => `${arg.name}: ${arg.type}`).join(", ") : "";
  return `${field.name}${args && `(${args})`}: ${field.type}`;
}

const line = (field: Field, about: Field["description"]): string =>
  `  ${signature(field)}${about ? ` - ${about}` : ""}`;

/** The description where that is short enough, or else its first sentence, or else nothing. */
function shortened({ description }: Field, longest: number): string | undefined {
  const whole = description?.replace(/\s+/g, " ") ?? "";
  return [whole, whole.replace(/\. .*/, ".")].find(({ length }) => length <= longest);
}

const fieldsOf = (type: GraphQLNamedType | null | undefined): Field[] =>
  isObjectType(type) || isInputObjectType(type) ? Object.values<Field>(type.getFields()) : [];

/** Every operation, with as much of its description as there is room for. */
export function describeSchema(): string {
  for (let longest = 200; ; longest -= 5) {
    const text = overview((field) => shortened(field, longest));
    if (text.length < OVERVIEW_CHARACTERS || longest === 0) return text;
  }
}

function overview(about: (field: Field) => string | undefined): string {
  const roots = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()];
  const sections = roots.map((root) =>
    [`${root?.name}:`, ...fieldsOf(root).map((field) => line(field, about(field)).replace(PAGING, "PAGE"))].join("\n"),
  );
  const others = TYPES.filter((type) => !roots.some((root) => root === type) && type.astNode);
  return [
    `PAGE stands for ${PAGING}. "after" is the last id seen. The typeNames Query and Mutation give longer descriptions.`,
    ...sections,
    `Call introspect with a typeName for the fields of: ${others.map((type) => type.name).join(", ")}`,
  ].join("\n\n");
}

export function describeType(name: string): string {
  const type = TYPES.find((each) => each.name.toLowerCase() === name.replace(/[[\]!\s]/g, "").toLowerCase());
  if (!type)
    throw new Refusal(
      "NOT_FOUND",
      `type ${quote(name)} not found${suggestion(
        name,
        TYPES.map((each) => each.name),
      )}`,
    );
  const about = type.description ? `\n\n${type.description}` : "";
  if (isEnumType(type))
    return `Type: ${type.name} (Enum)\n\nValues:\n${type
      .getValues()
      .map((value) => `  ${value.name}`)
      .join("\n")}${about}`;
  const fields = fieldsOf(type);
  if (fields.length === 0) return `Type: ${type.name} (Scalar)${about}`;
  return `Type: ${type.name} (${isObjectType(type) ? "Object" : "InputObject"})\n\nFields:\n${fields.map((field) => line(field, field.description)).join("\n")}${about}`;
}
