// Writes the typed client's view of the schema: the shape of each type, what can be selected on it, and its arguments.
import {
  getNamedType,
  isEnumType,
  isInputObjectType,
  isListType,
  isNonNullType,
  isObjectType,
  isRequiredArgument,
} from "graphql";

const SCALARS = { ID: "string", String: "string", Int: "number", Float: "number", Boolean: "boolean", JSON: "unknown" };

function typeOf(type, nullable = true) {
  if (isNonNullType(type)) return typeOf(type.ofType, false);
  const name = isListType(type) ? `${typeOf(type.ofType)}[]` : (SCALARS[type.name] ?? type.name);
  return nullable ? `(${name} | null)` : name;
}

const comment = ({ description }) => (description ? `/** ${description} */\n` : "");
const members = (fields, write) => `{\n${fields.map((field) => `${comment(field)}${write(field)};\n`).join("")}}`;
const input = (field) => `${field.name}${isRequiredArgument(field) ? "" : "?"}: ${typeOf(field.type)}`;

function selectionOf({ type, args }) {
  const named = getNamedType(type);
  const required = args.some(isRequiredArgument);
  const given = args.length > 0 ? `{ $${required ? "" : "?"}: ${members(args, input)} }` : null;
  if (isObjectType(named)) return [`${named.name}Selection`, given].filter(Boolean).join(" & ");
  return [required ? null : "true", given].filter(Boolean).join(" | ");
}

function declare(type) {
  if (isEnumType(type))
    return `export type ${type.name} = ${type
      .getValues()
      .map(({ name }) => `"${name}"`)
      .join(" | ")};`;
  if (!isObjectType(type) && !isInputObjectType(type)) return "";
  const fields = Object.values(type.getFields());
  if (isInputObjectType(type)) return `export interface ${type.name} ${members(fields, input)}`;
  return [
    `${comment(type)}export interface ${type.name} ${members(fields, (field) => `${field.name}: ${typeOf(field.type)}`)}`,
    `export interface ${type.name}Selection ${members(fields, (field) => `${field.name}?: ${selectionOf(field)}`)}`,
  ].join("\n");
}

export function clientTypes(schema) {
  const types = Object.values(schema.getTypeMap()).filter(({ name }) => !name.startsWith("__"));
  const routes = types.filter(isObjectType).map((type) => {
    const fields = Object.values(type.getFields()).filter(
      (field) => field.args.length > 0 || isObjectType(getNamedType(field.type)),
    );
    const describe = ({ type, args }) => [
      getNamedType(type).name,
      Object.fromEntries(args.map((arg) => [arg.name, String(arg.type)])),
    ];
    return [type.name, Object.fromEntries(fields.map((field) => [field.name, describe(field)]))];
  });
  const shape = "Record<string, Record<string, [type: string, args: Record<string, string>]>>";
  return `${types.map(declare).join("\n")}\nexport const FIELDS: ${shape} = ${JSON.stringify(Object.fromEntries(routes))};\n`;
}
