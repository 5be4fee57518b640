// Someone outside the private service, who keeps looking. Now and then they are let into another, and put out again.
import { watchTables } from "../clients.js";
import { MARK } from "../stage.js";

const NEWEST = "first: 20, order: NEWEST_FIRST";
const LOOKS = [
  `{ tasks(${NEWEST}, filter: { text: "${MARK}" }) { title } }`,
  `{ notes(${NEWEST}) { content } }`,
  "{ documents(first: 1, order: NEWEST_FIRST) { pages(first: 1) { text } } }",
  `{ workflowInstances(${NEWEST}) { context } }`,
  `{ events(${NEWEST}, filter: { table: "notes" }) { record } }`,
  `{ search(text: "${MARK}", first: 3) { title excerpt } }`,
];
const TABLES = ["tasks", "notes", "documents", "workflow_instances", "workflow_nodes"];

export async function startOutsider(stage) {
  const { admin, create, servers } = stage;
  const outsider = await stage.addUser("outsider", "HUMAN");
  const streams = servers.map(({ url }) => watchTables(url, outsider.secret, TABLES));
  stage.open.push(...streams);
  const cases = [];
  const judge = (seen, where) => JSON.stringify(seen).includes(MARK) && where;
  const unlessHidden = (error) => (error.code === "NOT_FOUND" ? null : Promise.reject(error));
  const look = async (query) =>
    cases.push(judge(await outsider.call(query).catch(unlessHidden), query.match(/\w+/)[0]));
  stage.every(500, () => look(LOOKS[cases.length % LOOKS.length]));

  return {
    /** Each time it is a new service, so that a request which a frozen server takes late lets nobody back in. */
    async submit(n) {
      if (n % 16 !== 7) return;
      const { id } = await create("Service", {
        name: `visit ${n}`,
        visibility: "PRIVATE",
        participants: [outsider.id],
      });
      const notes = `{ service(id: ${id}) { notes { content } } }`;
      await Promise.all(servers.map(() => outsider.call(notes)));
      await admin(`mutation { updateService(id: ${id}, input: { participants: ["1"] }) { id } }`);
      await create("Note", { title: "after the visit", content: MARK, serviceId: id });
      await Promise.all(servers.map(() => look(notes)));
    },

    async check() {
      await look("{ inbox(first: 1000) { event { record } } }");
      const heard = streams.flatMap(({ stretches }) => stretches.flat());
      return {
        "no outsider saw a private record": [...cases, ...heard.map((event) => judge(event, `event ${event.id}`))],
      };
    },
  };
}
