import { expect, test } from "vitest";
import { HAS_TERMINAL } from "../support/cli.ts";
import { startApi } from "../support/http-api.ts";
import { mutating, startModel } from "../support/model.ts";
import { follow } from "./follow.ts";
import { textOf } from "./page.ts";

test.skipIf(!HAS_TERMINAL)(
  "a reader goes from the README through the pages that it leads to, on one server",
  async () => {
    const readme = textOf("README.md");
    const pages = /^Go on with the same server.+?\n\n/ms.exec(readme)[0].match(/docs\/\w+\.md/g);
    const api = await startApi(() => ({ total: 42, lines: [{ name: "tea" }, { name: "milk" }] }));
    const model = await startModel(({ briefing, turn }) =>
      briefing.includes("newsletter") && turn === 0
        ? mutating('mutation { completeTask(id: "4", output: "The Paper Trail") { id } }')
        : "Nothing is open.",
    );
    const { admin } = await follow([readme, ...pages.map(textOf)].join("\n"), {
      embedded: true,
      settings: { OPENAI_BASE_URL: model.url },
      places: { "https://crm.example.com": api.url, "https://shop.example.com": api.url },
      answers: { "Authorization:": "Bearer abc123" },
    });

    const tasks = await admin.get("{ tasks { title status { code } } }");
    expect(tasks.map(({ title, status }) => `${title}: ${status.code}`)).toEqual([
      "Approve invoice.jpg: done",
      "Order paper: open",
      "Read invoice A-17: open",
      "Suggest a name for our newsletter: done",
      "Is tea in stock?: open",
      "Is milk in stock?: open",
      "Review salaries: open",
      "enter: done",
      "approve: cancelled",
      "enter: cancelled",
      "approve: open",
    ]);
  },
);
