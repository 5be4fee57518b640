import { expect, test } from "vitest";
import { BOUNDS, seedBounds } from "./bounds.js";
import { useCappedServer } from "./stage.ts";

const arp = useCappedServer(seedBounds);

test.each(BOUNDS.map((bound) => [bound.limit, bound.name, bound]))(
  "%i %s pass, and one more is refused by name, while another user is served",
  async (_limit, _name, bound) => {
    const attempt = async (amount) => (await arp.bystander.during(() => bound.attempt(arp.admin, amount))).outcome;
    expect(await attempt(bound.limit)).toBeNull();
    expect(await attempt(bound.limit + 1)).toContain(bound.refusal);
  },
);
