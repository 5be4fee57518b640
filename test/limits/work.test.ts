import { expect, test } from "vitest";
import { useCappedServer } from "./stage.ts";
import { TEAM_LOADS } from "./team.js";

/** The loads of steps and of documents take many minutes, so `npm run bench -- limits` runs those. */

const arp = useCappedServer(async () => {});

test.each(TEAM_LOADS.map((load) => [load.name, load]))(
  "a heap of 512 MB holds out against %s, and another user is served",
  async (_, { prepare, run, expected }) => {
    const prepared = await prepare?.(arp.admin);
    expect((await arp.bystander.during(() => run(arp.admin, prepared))).outcome).toEqual(expected);
  },
  900_000,
);
