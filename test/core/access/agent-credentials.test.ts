import { expect, test } from "vitest";
import { useServer } from "../../support/server.ts";

const arp = useServer();

const ways = (other) => [
  `mutation { createApiKey(input: { name: "k", userId: ${other.id} }) { secret } }`,
  `mutation { updateUser(id: ${other.id}, input: { password: "long enough" }) { id } }`,
  `mutation { createUser(input: { email: "twin-of-${other.email}", kind: AGENT, password: "long enough" }) { id } }`,
];

test("an agent with a budget gets no credential of another agent, even as an admin", async () => {
  const [limited, other] = [await arp.agent({ roles: ["admin"], dailyTokenBudget: 100 }), await arp.agent()];
  for (const mutation of ways(other)) {
    expect(await limited.refusal(mutation)).toEqual({
      code: "FORBIDDEN",
      message: "unauthorized: an agent that has a budget cannot make a credential for another user",
    });
  }
  expect(await limited.get('mutation { createApiKey(input: { name: "own" }) { apiKey { name } } }')).toEqual({
    apiKey: { name: "own" },
  });
});

test("an agent with no budget may make credentials for other agents", async () => {
  const [free, other] = [await arp.agent({ roles: ["admin"] }), await arp.agent()];
  for (const mutation of ways(other)) expect((await free.send(mutation)).errors).toBeUndefined();
});
