import { Webhook } from "standardwebhooks";
import { describe, expect, test } from "vitest";
import { signIn } from "../support/actor.ts";
import { HAS_TERMINAL } from "../support/cli.ts";
import { startModel } from "../support/model.ts";
import { startServerProcess } from "../support/process.ts";
import { startReceiver } from "../support/receiver.ts";
import { follow } from "./follow.ts";
import { blocksOf, textOf } from "./page.ts";

describe.skipIf(!HAS_TERMINAL)("a reader who follows", () => {
  test("docs/running.md has a backup from which another server starts, with their sign-in", async () => {
    const { admin, cwd } = await follow(textOf("docs/running.md"), { embedded: true });
    const { url } = await startServerProcess({ ARP_DATA_DIR: "restored", ARP_ADMIN_PASSWORD: "is not used" }, { cwd });
    await signIn(url);
    expect(await admin.with({ url }).get("{ me { id } }")).toEqual({ id: admin.id });
  });

  test("docs/api.md has a task made by one client and read by another", async () => {
    const { admin } = await follow(textOf("docs/api.md"));
    expect(await admin.data("{ tasks { title } apiKeys { name } }")).toEqual({
      tasks: [{ title: "Call Acme" }],
      apiKeys: [{ name: "script" }],
    });
  });

  test("docs/events.md has an empty inbox, and a signed delivery of the form that it shows", async () => {
    const [page, receiver] = [textOf("docs/events.md"), await startReceiver()];
    const { admin, printed } = await follow(page, {
      settings: { ARP_WEBHOOK_ALLOW_PRIVATE: "true" },
      places: { "https://example.com/arp": receiver.url },
    });
    const { body, headers } = await receiver.next();
    const shown = JSON.parse(blocksOf(page).find(({ kind }) => kind === "json").body);
    expect(new Webhook(/^whsec_\S+/m.exec(printed)[0]).verify(body, headers)).toMatchObject({
      ...shown,
      id: expect.any(String),
      timestamp: expect.any(String),
    });
    expect(await admin.get("{ inbox { id } }")).toEqual([]);
  });

  test("docs/search.md gets an answer from a model that was given the scan", async () => {
    const model = await startModel(({ body }) => (JSON.stringify(body).includes("2 April 2026") ? "In April." : "?"));
    const { printed } = await follow(textOf("docs/search.md"), { settings: { OPENAI_BASE_URL: model.url } });
    expect(printed).toMatch(/^In April\.$/m);
  });

  test("docs/insights.md sees their run counted", async () => {
    const { printed } = await follow(textOf("docs/insights.md"));
    expect(printed).toMatch(/Onboarding +1 +0/);
  });
});
