import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const BEGIN = "mutation ($input: NewUpload!) { createUpload(input: $input) { id url } }";
const FINISH = "mutation ($id: ID!) { finishUpload(id: $id) { id } }";

/** Each image of the set with its true text. A rotated one shares that of the upright one. */
export function readScans(lab) {
  const read = (name) => readFileSync(join(lab.sets, "tesseract", name));
  return readdirSync(join(lab.sets, "tesseract"))
    .filter((name) => /\.(tiff?|png|jpe?g)$/.test(name))
    .map((name) => ({ name, bytes: read(name), truth: String(read(name.replace(/(-rotated.*)?\.\w+$/, ".txt"))) }));
}

/** Returns the document's id. */
export async function upload(client, name, body) {
  const { createUpload } = await client.send(BEGIN, { input: { name, size: body.length } });
  await (await fetch(createUpload.url, { method: "PUT", body })).arrayBuffer();
  return (await client.send(FINISH, { id: createUpload.id })).finishUpload.id;
}
