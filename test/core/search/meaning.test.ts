import { expect, onTestFinished, test } from "vitest";
import { addService } from "../../privacy/stage.ts";
import { create, update } from "../../support/actor.ts";
import { embedded, noise, startEmbeddingModel } from "../../support/embeddings.ts";
import { failing } from "../../support/model.ts";
import { indexed, titlesFor } from "../../support/search.ts";
import { startTestServer } from "../../support/server.ts";
import { times } from "../../support/work.ts";

async function start(env) {
  const arp = await startTestServer(env);
  onTestFinished(() => arp.stop());
  const addNote = (title, content = "", input) => arp.admin.get(...create("Note", { title, content, ...input }));
  return { ...arp, addNote };
}

const warningsOf = ({ logs }) => logs.filter(({ level }) => level !== "info").map(({ msg }) => msg);

test("text is embedded by itself and once, and found by its meaning by those who see it", async () => {
  const model = await startEmbeddingModel();
  const arp = await start(model.env);
  const closed = await addService(arp.admin);
  const { id } = await arp.addNote("Garage", "The car needs new tyres.");
  await arp.addNote("Clinic", "See the doctor on Monday.");
  await arp.addNote("Secret", "A vehicle for the director.", { serviceId: closed.id });
  await embedded(arp);
  expect((await titlesFor(arp.admin, "automobile")).sort()).toEqual(["Garage", "Secret"]);
  expect(await titlesFor(await arp.user(), "automobile")).toEqual(["Garage"]);
  expect(await titlesFor(arp.admin, "vehicle")).toEqual(["Secret", "Garage"]);
  expect(await titlesFor(arp.admin, "submarine")).toEqual([]);

  await arp.admin.get(...update("Note", id, { serviceId: closed.id }));
  await embedded(arp);
  expect(model.texts.filter(([, text]) => text.includes("tyres"))).toEqual([
    ["small", "Garage\nThe car needs new tyres."],
  ]);
  await arp.admin.get(...update("Note", id, { content: "Ask for a refund." }));
  await embedded(arp);
  expect(await titlesFor(arp.admin, "money back")).toEqual(["Garage"]);
  expect(await titlesFor(arp.admin, "automobile")).toEqual(["Secret"]);
});

test("nothing is sent until the setting is made, and all is embedded again when it changes", async () => {
  const model = await startEmbeddingModel();
  const first = await start({ ...model.env, ARP_EMBEDDING_MODEL: "" });
  await first.addNote("Garage", "The car needs new tyres.");
  await indexed(first);
  expect(await titlesFor(first.admin, "automobile")).toEqual([]);
  expect(model.requests).toBe(0);

  // The earlier servers run on, as in a rolling upgrade.
  for (const name of ["small", "large"]) {
    const arp = await start({ ...model.env, ARP_EMBEDDING_MODEL: name, DATABASE_URL: first.databaseUrl });
    await embedded(arp, name);
    expect(await titlesFor(arp.admin, "automobile")).toEqual(["Garage"]);
  }
  await first.addNote("Clinic");
  await embedded(first, "large");
  const stored = model.texts.filter(([, text]) => /Garage|Clinic/.test(text));
  expect(stored.map(([name, text]) => `${name} ${text.slice(0, 6)}`)).toEqual([
    "small Garage",
    "large Garage",
    "large Clinic",
  ]);
});

test("while the model is away a search goes by words, and the embedding goes on when it is back", async () => {
  const model = await startEmbeddingModel();
  const arp = await start(model.env);
  await arp.addNote("Garage", "The car needs new tyres.");
  await embedded(arp);
  model.gate = () => failing(503, "overloaded");
  await arp.addNote("Clinic", "See the doctor.");
  await expect
    .poll(() => warningsOf(arp))
    .toEqual([expect.stringMatching(/^new text is found by its words alone.*overloaded/)]);
  expect(await titlesFor(arp.admin, "physician doctor")).toEqual(["Clinic"]);
  expect(await titlesFor(arp.admin, "automobile")).toEqual([]);

  model.gate = () => undefined;
  arp.skipTime(60_000);
  await embedded(arp);
  await expect.poll(() => titlesFor(arp.admin, "physician")).toEqual(["Clinic"]);
});

test("embeddings stay within the server's budget and an agent's, past which a search goes by words", async () => {
  const model = await startEmbeddingModel();
  const arp = await start({ ...model.env, ARP_MODEL_DAILY_TOKENS: "500" });
  await arp.addNote("Garage", "The car needs new tyres.");
  await embedded(arp);
  expect(await titlesFor(await arp.agent({ dailyTokenBudget: 1 }), "automobile")).toEqual([]);
  expect(await titlesFor(arp.admin, "automobile")).toEqual(["Garage"]);

  await arp.addNote("Long", "The doctor is in. ".repeat(100));
  await expect.poll(() => warningsOf(arp)).toEqual([expect.stringContaining("ARP_MODEL_DAILY_TOKENS")]);
  expect(await titlesFor(arp.admin, "doctor")).toEqual(["Long"]);
  expect(model.texts.filter(([, text]) => text.startsWith("Long"))).toEqual([]);
});

test("a text that the model refuses is cut or passed over, and holds up no other", async () => {
  const model = await startEmbeddingModel();
  model.gate = (texts) => texts.some((text) => text.length > 600 || text.includes("rude")) && failing(400, "no");
  const arp = await start(model.env);
  await Promise.all([
    arp.addNote("Rude", "A rude car."),
    arp.addNote("Long", `The car is blue. ${"So it goes on. ".repeat(100)}`),
    arp.addNote("Short", "A car."),
  ]);
  await embedded(arp);
  expect((await titlesFor(arp.admin, "automobile")).sort()).toEqual(["Long", "Short"]);
  expect(await titlesFor(arp.admin, "rude")).toEqual(["Rude"]);
});

test("a model that cannot tell texts apart leaves the ranking by words as it is", async () => {
  const model = await startEmbeddingModel((text) => noise(text, 16));
  const arp = await start(model.env);
  await Promise.all(times(40, (n) => arp.addNote(`note ${n}`, n < 8 ? `${"pump ".repeat(n + 1)}` : `valve ${n}`)));
  await embedded(arp);
  expect(await titlesFor(arp.admin, "pump")).toEqual(times(8, (n) => `note ${7 - n}`));
  expect(model.texts).toContainEqual(["small", "pump"]);
});
