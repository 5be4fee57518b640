import type { Command } from "../command.ts";
import { say } from "../terminal/output.ts";

export const commands: Command[] = [
  {
    name: "admin reset-password",
    summary: "give a user a new password, print it, and end their tokens",
    example: "admin@example.com",
    flags: { email: { short: "e", value: "email", bare: true, required: true, help: "the user's email" } },
    async run(call) {
      const email = await call.need("email");
      const password = await (await import("../serve.ts")).resetPassword(email);
      await call.show({ email, password }, () => say(password));
    },
  },
];
