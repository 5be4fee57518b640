import fc from "fast-check";
import { expect, test } from "vitest";
import { relist } from "../../../../src/core/workflow/engine/relisting.ts";

const element = fc.constantFrom("1", "2", "3", "4");
const items = fc
  .array(fc.record({ element, hold: fc.constantFrom("fixed", "kept", "free") }), { maxLength: 6 })
  .map((all) => all.map((item, index) => ({ ...item, index })));

test("each item has one place or is dropped, and a fixed one only ever stands at its own element", async () => {
  const property = fc.asyncProperty(items, fc.array(element, { maxLength: 6 }), async (old, elements) => {
    const { items: placed, dropped } = await relist(old, elements);
    expect([...placed.filter(Boolean), ...dropped].sort((a, b) => a.index - b.index)).toEqual(old);
    for (const [index, item] of placed.entries()) {
      if (item?.hold === "fixed") expect(elements[index]).toBe(item.element);
      else expect(dropped.filter((each) => each.hold === "fixed" && each.element === elements[index])).toEqual([]);
    }
    const same = old.map((item) => item.element);
    expect(await relist(old, same)).toEqual({ items: old, dropped: [] });
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test("an element is the same in whatever order its keys are written", async () => {
  const item = { index: 0, element: '{"a":1,"b":{"c":2,"d":3}}', hold: "fixed" };
  expect((await relist([item], ["0", '{"b":{"d":3,"c":2},"a":1}'])).items).toEqual([undefined, item]);
});
