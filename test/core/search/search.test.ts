import { expect, test } from "vitest";
import { addService } from "../../privacy/stage.ts";
import { create, remove, update } from "../../support/actor.ts";
import { hitsFor, indexed, SEARCH, titlesFor } from "../../support/search.ts";
import { useServer } from "../../support/server.ts";
import { createTask, times } from "../../support/work.ts";
import { addTemplate, START, task } from "../../support/workflows.ts";

const arp = useServer();

/** Notes in a service of their own, given by title. The result searches among them. */
async function notes(contents) {
  const { id: serviceId } = await addService(arp.admin);
  for (const [title, content] of Object.entries(contents))
    await arp.admin.get(...create("Note", { title, content, serviceId }));
  await indexed(arp);
  return Object.assign((text, options) => titlesFor(arp.admin, text, { serviceId, ...options }), { serviceId });
}

test("tasks, notes and runs are found as soon as they are written, with an excerpt", async () => {
  const { admin } = arp;
  const made = await createTask(admin, { title: "Feed the quokka", content: "Leaves,\n  twice a day" });
  const note = await admin.get(...create("Note", { title: "Diet", content: "A quokka eats at night." }));
  const template = await addTemplate(admin, { only: task() }, { name: "Zoo visit" });
  const context = JSON.stringify({ animal: "first line\nquokka", count: 2 });
  const run = await admin.get(START, { id: template.id, input: { context } });

  await expect
    .poll(() => hitsFor(admin, "quokka"))
    .toEqual([
      { kind: "TASK", id: made.id, title: "Feed the quokka", excerpt: "Leaves, twice a day", page: null },
      { kind: "NOTE", id: note.id, title: "Diet", excerpt: "A quokka eats at night.", page: null },
      { kind: "RUN", id: run.id, title: "Zoo visit", excerpt: "animal: first line quokka, count: 2", page: null },
    ]);
  expect(await titlesFor(admin, "quokka", { kinds: ["NOTE", "RUN"], first: 1 })).toEqual(["Diet"]);
  expect(await titlesFor(admin, "quokka", { first: 0 })).toEqual([]);
});

test("an edit, an output, a renamed template and a deletion reach the index, which keeps nothing of what is gone", async () => {
  const { admin } = arp;
  const { id } = await createTask(admin, { title: "Count the wombats" });
  const template = await addTemplate(admin, { only: task() }, { name: "Numbat census" });
  await admin.get(START, { id: template.id, input: {} });
  await indexed(arp);
  await admin.get(...update("Task", id, { title: "Count the bilbies" }));
  await admin.get(`mutation { completeTask(id: ${id}, output: { seen: "a potoroo" }) { id } }`);
  await admin.get(...update("WorkflowTemplate", template.id, { name: "Dunnart census" }));
  await indexed(arp);
  expect(await titlesFor(admin, "wombat numbat")).toEqual([]);
  expect(await titlesFor(admin, "bilby")).toEqual(["Count the bilbies"]);
  expect(await titlesFor(admin, "potoroo")).toEqual(["Count the bilbies"]);
  expect(await titlesFor(admin, "dunnart")).toEqual(["Dunnart census"]);

  await admin.get(...remove("Task", id));
  await indexed(arp);
  const left = `SELECT term FROM search_terms WHERE term IN ('wombat', 'potoroo')
    UNION SELECT term FROM search_postings WHERE term = 'potoroo' UNION SELECT text FROM search_passages WHERE text ~ 'potoroo'`;
  expect(await arp.sql(left)).toEqual([]);
});

test("a whole question finds what it is about, and a rare word counts for more than a common one", async () => {
  const find = await notes({
    Boiler: "The boiler is serviced by Heatwell every autumn.",
    Lift: "The lift is serviced in spring.",
    Van: "The van is serviced when the lamp shows.",
    Lunch: "Who is it that takes all of the spoons, and when do they do it?",
  });
  expect(await find("Who is it that services the boilers, and when?")).toEqual(["Boiler", "Lift", "Van"]);
  expect(await find("submarine")).toEqual([]);
});

test("case, accents, ligatures and English endings are ignored", async () => {
  const find = await notes({
    One: "Crème BRÛLÉE at the Straße café in Łódź",
    Two: "Ofﬁce approvals, the customer's",
    "To do": "",
  });
  for (const text of ["creme", "brulee", "CAFÉ", "cafe\u0301", "strasse", "lodz", "ｃａｆｅ"])
    expect(await find(text), text).toEqual(["One"]);
  for (const text of ["offices", "approving", "customers"]) expect(await find(text), text).toEqual(["Two"]);
  expect(await find("to do")).toEqual(["To do"]);
});

test("a number such as INV-2026-0042 ranks above its neighbours, and is found by its parts and without its dashes", async () => {
  const find = await notes({
    "INV-2026-0041": "See INV-2026-0043, and room 0042.",
    Reminder: `${"Please settle the open amount soon. ".repeat(40)}It concerns INV-2026-0042.`,
    Other: "INV-2025-0007",
  });
  expect((await find("inv-2026-0042"))[0]).toBe("Reminder");
  expect(await find("INV20260042")).toEqual(["Reminder"]);
  expect(await find("0007")).toEqual(["Other"]);
});

test("an amount is found without its separators and its cents", async () => {
  const find = await notes({ English: "Total 7,310.50", German: "Summe 7.310,50", Other: "Total 310.50 of 7" });
  expect((await find("7310")).sort()).toEqual(["English", "German"]);
  expect((await find("7,310.50"))[0]).toBe("English");
});

test("a name whose words are run together is found by each of them, and whole", async () => {
  const find = await notes({ "QuarterlyReport2026.xlsx": "", Other: "" });
  for (const text of ["quarterly", "reports", "2026", "quarterlyreport2026"])
    expect(await find(text), text).toEqual(["QuarterlyReport2026.xlsx"]);
});

test("Chinese and Japanese are found within a sentence, across a line break, and by a question", async () => {
  const find = await notes({
    Zh: "这张发票的总金\n额是五百元，请寄到北京。",
    Ja: "東京の請求書をガイドに送ってください。猫が好きです。",
  });
  for (const text of ["发票", "金额", "北京", "发票的总金额是多少？"]) expect(await find(text), text).toEqual(["Zh"]);
  for (const text of ["請求書", "東京", "猫", "ｶﾞｲﾄﾞ", "猫はどこですか"])
    expect(await find(text), text).toEqual(["Ja"]);
});

test("a long text is found by its end, with the words around the match", async () => {
  const filler = "Nothing happened on this day. ".repeat(3000);
  const find = await notes({ Diary: `${filler}Then the comet came back. ${filler.slice(0, 600)}` });
  const [{ excerpt }] = await hitsFor(arp.admin, "comets", { serviceId: find.serviceId });
  expect(excerpt).toMatch(/^…\w[^…]* Then the comet came back\. [^…]*…$/);
  expect(excerpt.length).toBeLessThan(250);
});

test("the best match is found among more records than are ranked", async () => {
  const { id: serviceId } = await addService(arp.admin);
  const add = (title, content) => arp.admin.get(...create("Note", { title, content, serviceId }));
  await add("Both", `kiwi mango ${"and some other fruit ".repeat(20)}`);
  await Promise.all(times(200, (n) => add("One", n % 2 ? "kiwi kiwi" : "mango mango")));
  await indexed(arp);
  expect(await titlesFor(arp.admin, "kiwi mango", { serviceId, first: 2 })).toEqual(["Both", "One"]);
  expect(await titlesFor(arp.admin, "kiwi mango", { serviceId, first: 1000 })).toHaveLength(201);
});

test("odd text is only text, and what is out of bounds is refused with the cause", async () => {
  const find = await notes({ Odd: `100% "quoted" back\\slash {a,b} NULL ${"x".repeat(9000)} ${"😀".repeat(3000)}` });
  for (const text of ["", " ", "%", "'; --", "\0", "\uD800", "😀"]) expect(await find(text), text).toEqual([]);
  for (const text of ['"quoted', "slash\\", "null", "x".repeat(5000)]) expect(await find(text)).toEqual(["Odd"]);
  const refusal = async (variables) => (await arp.admin.refusal(SEARCH, { text: "a", ...variables })).message;
  expect(await refusal({ text: "a".repeat(10_001) })).toBe("text is over the limit of 10,000 characters");
  expect(await refusal({ first: -1 })).toBe("first cannot be negative");
  expect(await refusal({ first: 1001 })).toBe("first is over the limit of 1,000");
  expect(await refusal({ serviceId: "x" })).toMatch(/service/);
});
