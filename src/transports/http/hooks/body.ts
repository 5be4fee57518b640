import { decodeText } from "../../../core/values/decode.ts";
import { badInput } from "../../../core/values/refusal.ts";
import { quote } from "../../../core/values/text.ts";

/** What a hook's body says, as JSON text. A body that is neither JSON nor a form is passed on, to be refused as JSON. */
export async function contextIn(body: Buffer, type: string): Promise<string> {
  const isMultipart = /^multipart\/form-data\s*;/i.test(type) && !isJson(body.toString());
  if (isMultipart) return contextOf(await multipartFields(body, type));
  const text = decodeText(body, "the body");
  // curl calls every body a form, so broken JSON must not pass for one.
  const isForm = /^application\/x-www-form-urlencoded\s*(;|$)/i.test(type) && /^[^\s={["'`<][^={"]*=/.test(text);
  return isForm ? contextOf(urlEncodedFields(text)) : text;
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

type Fields = [name: string, value: string][];

function urlEncodedFields(text: string): Fields {
  // The parser would put a replacement character for each byte that is not UTF-8, and say nothing.
  try {
    for (const [escaped] of text.matchAll(/(?:%[\da-f]{2})+/gi)) decodeURIComponent(escaped);
  } catch {
    throw badInput("the form is not encoded as UTF-8");
  }
  return [...new URLSearchParams(text.replace(/\r?\n$/, ""))];
}

async function multipartFields(body: Buffer, type: string): Promise<Fields> {
  const form = await new Response(body, { headers: { "content-type": type } }).formData().catch(() => {
    throw badInput("the body is not valid multipart/form-data");
  });
  return [...form].map(([name, value]) => {
    if (typeof value !== "string") throw badInput(`the form's field ${quote(name)} is a file; a hook takes only text`);
    if (value.includes("\uFFFD") && !body.includes("\uFFFD")) throw badInput("the form is not encoded as UTF-8");
    return [name, value];
  });
}

/** A field that comes several times is a list. GitHub and Slack put their JSON into a lone `payload`. */
function contextOf(fields: Fields): string {
  const [first] = fields;
  if (fields.length === 1 && first?.[0] === "payload" && (/^\s*[{[]/.test(first[1]) || isJson(first[1])))
    return first[1];
  const values = new Map<string, string[]>();
  for (const [name, value] of fields) {
    if (!values.has(name)) values.set(name, []);
    values.get(name)?.push(value);
  }
  return JSON.stringify(Object.fromEntries([...values].map(([name, all]) => [name, all.length > 1 ? all : all[0]])));
}
