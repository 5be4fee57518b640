import { describe, expect, test } from "vitest";
import { HAS_TERMINAL } from "../support/cli.ts";
import { follow } from "./follow.ts";

const page = (commands, output) =>
  `\`\`\`sh\n${commands}\n\`\`\`\n${output ? `\n\`\`\`text\n${output}\n\`\`\`\n` : ""}`;

describe.skipIf(!HAS_TERMINAL)("following a page fails", () => {
  test.each([
    ["for a command that fails", page("arp task get 1 | cat"), "exited with 1"],
    ["for output that differs", page("arp task create --title Tea", 'Created task 2 "Tea"'), "did not print"],
    ["for a question that the page does not foresee", page("arp task create"), "no answer for the prompt"],
  ])("%s", async (_, text, message) => {
    await expect(follow(text)).rejects.toThrow(message);
  });
});
