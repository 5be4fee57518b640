import { createHash } from "node:crypto";
import { indexed } from "../../bench/harness/search-index.js";
import { aliases, MIB, multiply, times } from "./bounds.js";
import { naming, START, save, until } from "./work.js";

/** Documents and search at their limits, in the form of `LOADS`. */

const BEGIN = "mutation($name: String!, $size: Int!) { createUpload(input: { name: $name, size: $size }) { id url } }";
const SEARCH = "query($text: String!) { search(text: $text, first: 1000) { page } }";
const MOST_CHARACTERS = 10_000_000;

/** Uploads it, and waits for its reading. */
async function upload(admin, name, bytes) {
  const { id, url } = await admin.get(BEGIN, { name, size: bytes.length });
  await fetch(url, { method: "PUT", body: bytes });
  const document = await admin.get(`mutation { finishUpload(id: ${id}) { id } }`);
  return until(async () => {
    const read = await admin.get(`{ document(id: ${document.id}) { id status error pageCount sha256 url } }`);
    return read.status !== "processing" && read;
  });
}

const wordNumber = (n) => `w${(36 ** 4 + n).toString(36)}`;
/** As many pages as a document may have, each as long as a page gets. */
const figures = () =>
  times(1000, (page) => `€ figures everywhere ${times(1420, (n) => wordNumber(page * 1420 + n)).join(" ")}`).join("\f");

export const DOCUMENT_LOADS = [
  {
    name: "a run on 1,000 documents, and on no more",
    expected: [1000, "limit of 1,000 documents"],
    async prepare(admin) {
      await upload(admin, "tiny", Buffer.from([0, 1, 2, 3]));
      await multiply(admin, "documents", 1001);
      return save(admin, { nodes: { look: { type: "task" } } });
    },
    async run(admin, template) {
      const on = (count) => ({ ...template, input: { documentIds: times(count, (n) => n + 1) } });
      const { id } = await admin.get(START, on(1000));
      const { openTasks } = await admin.get(`{ workflowInstance(id: ${id}) { openTasks { documents { url } } } }`);
      return [openTasks[0].documents.length, naming("limit of 1,000 documents", await admin.refusal(START, on(1001)))];
    },
  },
  {
    name: "a file of 100 MiB on its way in and out, and none that is larger",
    expected: [true, "100 MiB"],
    async run(admin) {
      const { url, sha256 } = await upload(admin, "large", Buffer.alloc(100 * MIB, "\0\x01\x02"));
      const hash = createHash("sha256");
      for await (const piece of (await fetch(url)).body) hash.update(piece);
      const refusal = await admin.refusal(BEGIN, { name: "larger", size: 100 * MIB + 1 });
      return [hash.digest("hex") === sha256, naming("100 MiB", refusal)];
    },
  },
  {
    name: "a text of 10 million characters and more",
    expected: "characters",
    run: async (admin) =>
      naming("characters", (await upload(admin, "long", Buffer.alloc(MOST_CHARACTERS + 1, "word "))).error),
  },
  {
    name: "indexing 1,000 pages with 1.4 million different words",
    expected: [[{ page: 1 }], [{ page: 1000 }], times(2, () => ({ records: 1, passages: 1000, listed: 1000 }))],
    prepare: () => Buffer.from(figures()),
    async run(admin, bytes) {
      await upload(admin, "figures", bytes);
      await indexed(admin);
      const counted = await admin.query(`
        SELECT records, counted.passages, cardinality(posting.passages) AS listed
        FROM search_terms counted JOIN search_postings posting USING (term) WHERE term IN ('figur', 'everywher')`);
      const find = (n) => admin.get(SEARCH, { text: wordNumber(n) });
      return [await find(0), await find(1_419_999), counted];
    },
  },
  {
    name: "that text through 100 aliases",
    expected: "over the limit of 64 MiB",
    run: async (admin) =>
      naming(
        "over the limit of 64 MiB",
        await admin.refusal(`{ ${aliases(100, "documents(first: 1, order: NEWEST_FIRST) { text pages { text } }")} }`),
      ),
  },
  {
    name: "a search for 10,000 characters of its words, and for no more",
    expected: [1, "10,000"],
    async run(admin) {
      const text = times(1500, (n) => wordNumber(900 * n)).join(" ");
      const hits = await admin.get(SEARCH, { text: text.slice(0, 10_000) });
      return [hits.length, naming("10,000", await admin.refusal(SEARCH, { text: text.slice(0, 10_001) }))];
    },
  },
];
