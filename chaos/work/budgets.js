// The model's budget, and that of an agent who starts runs. Each is raised only once it is spent, so both always bind.

const FIRST = 1500;
const STEP = 8000;
/** With less than this left, a turn may have to wait. */
const LOW = 1000;

export async function startBudgets(stage, systems) {
  const { admin, create, payer } = stage;
  const connector = await create("Connector", { name: "model", kind: "MODEL", url: `${systems.url}/v1` });
  const budgets = [
    {
      name: "the connector",
      pays: () => true,
      set: (size) =>
        admin(`mutation { updateConnector(id: ${connector.id}, input: { dailyTokenBudget: ${size} }) { id } }`),
      spent: async () => (await admin(`{ connector(id: ${connector.id}) { tokensToday } }`)).tokensToday,
    },
    {
      name: "the agent",
      pays: (prompt) => prompt.includes("payer"),
      set: (size) => admin(`mutation { updateUser(id: ${payer.id}, input: { dailyTokenBudget: ${size} }) { id } }`),
      spent: async () =>
        (await admin("{ agents { agent { id } tokensToday } }")).find(({ agent }) => agent.id === payer.id).tokensToday,
    },
  ];

  const cases = [];
  for (const { name, pays, set, spent } of budgets) {
    const billedOn = new Map();
    let size = FIRST;
    await set(size);
    systems.on("bill", (prompt, tokens) => {
      if (!pays(prompt)) return;
      const day = new Date().toISOString().slice(0, 10);
      billedOn.set(day, (billedOn.get(day) ?? 0) + tokens);
      cases.push(billedOn.get(day) > size && `${name} was billed ${billedOn.get(day)} of ${size}`);
    });
    stage.every(1000, async () => {
      if (size - (await spent()) < LOW) size += STEP;
      // Also where it has not changed: a frozen server may have woken with an older size on its hands.
      await set(size);
    });
  }
  return { check: () => ({ "no budget was passed": cases }) };
}
