import { describe, expect, onTestFinished, test } from "vitest";
import { checkDefinition } from "../../../../src/core/workflow/definition/check.ts";
import { initialState } from "../../../../src/core/workflow/engine/state.ts";
import { Transition } from "../../../../src/core/workflow/engine/transition.ts";

const CONTEXT = `{
  "id": 1290000000000000123, "next": 1290000000000000124, "even": 1500000000000000000, "ids": [1290000000000000123],
  "huge": 123456789012345678901234567890, "safe": 9007199254740991, "a": 10.10, "b": 20.20, "two": 2, "none": null,
  "items": [{"price": 19.99}], "epoch": 1772616600.5
}`;

/** What `{{ source }}` comes out as, or why it does not. */
async function filled(source) {
  const { definition, problems } = await checkDefinition(
    JSON.stringify({ nodes: { a: { type: "task", title: `{{ ${source} }}` } } }),
  );
  if (problems.length > 0) return problems[0].message;
  const { evaluator } = new Transition(definition, initialState(["a"], CONTEXT), {});
  Array.from(evaluator.prepare("a"));
  try {
    return evaluator.text(definition.nodes.get("a").title);
  } catch (error) {
    return error.message.replace(/^expression .* failed/, "failed");
  }
}

const gives = (rows) => test.each(rows)("%s gives %s", async (source, text) => expect(await filled(source)).toBe(text));
const fails = (rows) =>
  test.each(rows)("%s fails: %s", async (source, why) =>
    expect(await filled(source)).toMatch(new RegExp(`^failed: .*${why}`)),
  );

describe("large numbers", () => {
  gives([
    ["context.id", "1290000000000000123"],
    ["context.ids", "[1290000000000000123]"],
    ["{'id': context.huge}", '{"id":123456789012345678901234567890}'],
    ["'#' + string(context.id)", "#1290000000000000123"],
    ["int(context.id) + 1", "1290000000000000124"],
    ["[context.id == 1290000000000000123, context.id == 1290000000000000124]", "[true,false]"],
    ["[context.id == context.next, context.id < context.next, context.id > 5]", "[false,true,true]"],
    ["[context.id in context.ids, context.next in context.ids, context.ids == [context.id]]", "[true,false,true]"],
    ["{1290000000000000123: 'found'}[context.id]", "found"],
    ["[context.next - context.id, context.id % 10, -context.id]", "[1,3,-1290000000000000123]"],
    ["context.safe + 2", "9007199254740993"],
    ["context.even + 1", "1500000000000000001"],
    ["context.even / 1000000000000000000", "1.5"],
    ["context.even * 100", "150000000000000000000"],
    ["type(context.id) == double", "true"],
    ["bytes('{\"n\": 1290000000000000123}').json().n", "1290000000000000123"],
  ]);
  fails([
    ["int(context.huge)", "integer overflow"],
    ["-(-9223372036854775807 - 1)", "integer overflow"],
    ["(-9223372036854775807 - 1) / -1", "integer overflow"],
  ]);
});

describe("decimals", () => {
  gives([
    ["context.a + context.b", "30.3"],
    ["context.a + context.b == 30.3", "true"],
    ["[100.10 - 100, 1.1 * 1.1, 0.3 / 0.1, context.a % 0.1]", "[0.1,1.21,3,0]"],
    ["[0.0000001 + 0.0000002, 4000000000.1 + 0.2, 1234567.89 * 12345.678]", "[3e-7,4000000000.3,15241577639.07942]"],
    ["int(context.items[0].price * 100)", "1999"],
    ["[100.0 / 3 * 3, 1.0 / 3, 7 / 2, 7 / context.two]", "[100,0.3333333333333333,3,3.5]"],
    ["[6.02e23 * 2, 1e-7 + 1e-7, 1.0 / 0.0 > 1e308]", "[1.204e+24,2e-7,true]"],
    ["[round(1.005, 2), round(-2.5, 0), round(2.4), round(1250, -2), round(7, 2)]", "[1.01,-3,2,1300,7]"],
    ["round(context.a / 3, context.two) + 1", "4.37"],
    ["[round(0.004, 2), round(5.5, -1000000000), round(5.5, 1000000000)]", "[0,0,5.5]"],
    ["[int('-12'), int(2u), int(-2.9), uint('7'), double('1.5')]", "[-12,2,-2,7,1.5]"],
  ]);
  fails([
    ["round('1.5', 1)", "round needs a number"],
    ["context.a / 0", "division by zero"],
    ["int('')", "not a whole number"],
    ["int('0b11')", "not a whole number"],
    ["double('0x10')", "not a number"],
    ["int(1e19)", "integer overflow"],
  ]);
});

describe("times, on a server in New York", () => {
  const inNewYork = async (source) => {
    const { TZ } = process.env;
    process.env.TZ = "America/New_York";
    onTestFinished(() => {
      if (TZ === undefined) delete process.env.TZ;
      else process.env.TZ = TZ;
    });
    expect(new Date(0).getHours()).toBe(19);
    return filled(source);
  };

  test.each([
    ["2026-03-04T09:30:00.123456+00:00", "2026-03-04T09:30:00.123456Z"],
    ["2026-03-04T09:30:00.123456789-05:30", "2026-03-04T15:00:00.123456789Z"],
    ["2026-03-04", "2026-03-04T00:00:00.000Z"],
    ["2028-02-29t09:30z", "2028-02-29T09:30:00.000Z"],
    ["2026-03-04T09:30:00.000", "2026-03-04T09:30:00.000Z"],
    ["2026-03-04 09:30:00+01", "2026-03-04T08:30:00.000Z"],
    ["2026-03-04 09:30:00 +0100", "2026-03-04T08:30:00.000Z"],
    ["0001-01-01T00:00:00Z", "0001-01-01T00:00:00.000Z"],
    ["Tue, 31 Mar 2026 23:30:00 GMT", "2026-03-31T23:30:00.000Z"],
    ["31 Mar 2026 23:30:00 -0500", "2026-04-01T04:30:00.000Z"],
    ["March 4, 2026 9:30:00 PM", "2026-03-04T21:30:00.000Z"],
    ["03/24/2026 09:30:00 EST", "2026-03-24T14:30:00.000Z"],
    ["2026-02-30T00:00:00Z", /does not exist/],
    ["2026-02-29", /does not exist/],
    ["2026-03-04T09:30:00+25:00", /does not exist/],
    ["30 Feb 2026 09:30:00 GMT", /does not exist/],
    ["03/04/2026 09:30:00 AM", /is ambiguous/],
    ["invoice number 12 of 2026", /is not a time/],
  ])("the timestamp %s is %s", async (text, result) => {
    expect(await inNewYork(`timestamp('${text}')`)).toMatch(result);
  });

  test.each([
    ["timestamp('2026-07-01T00:30:00Z').getDayOfYear()", "181"],
    ["timestamp('2026-07-01T00:30:00Z').getDayOfYear('America/Los_Angeles')", "180"],
    ["timestamp('2026-03-08T01:30:00Z').getHours('Europe/Berlin')", "2"],
    ["timestamp('2026-01-01T02:00:00Z').getFullYear('-02:30')", "2025"],
    ["timestamp('2026-03-04T09:30:00Z').getMinutes('Asia/Kathmandu')", "15"],
    [
      "cel.bind(t, timestamp('2026-03-04'), [t.getMonth(), t.getDate(), t.getDayOfMonth(), t.getDayOfWeek()])",
      "[2,4,3,3]",
    ],
    ["timestamp('2026-03-04T00:00:00.000002Z') > timestamp('2026-03-04T00:00:00.000001Z')", "true"],
    ["timestamp('2026-03-04') - timestamp('2026-03-04T00:00:01.000001Z')", "-1.000001s"],
    ["string(duration('1h') + timestamp('2026-03-04T09:30:00Z'))", "2026-03-04T10:30:00Z"],
    ["string(timestamp(context.epoch))", "2026-03-04T09:30:00.5Z"],
    ["int(timestamp('1969-12-31T23:59:59.5Z'))", "-1"],
    ["string(duration('-1.5s') + duration('-1h0.7s'))", "-3602.2s"],
    ["duration('1s') - duration('1.5s') == duration('-500ms')", "true"],
    ["[duration('90m').getHours(), duration('90m').getMinutes(), duration('1.234s').getMilliseconds()]", "[1,90,234]"],
  ])("%s gives %s", async (source, text) => expect(await inNewYork(source)).toBe(text));

  fails([
    ["timestamp('9999-12-31T23:59:59Z') + duration('1s')", "outside the years 1 to 9999"],
    ["timestamp('2026-03-04').getHours('Mars/Olympus')", "unknown time zone"],
    ["duration('h')", "not a duration"],
    ["duration('320000000000s')", "over 10,000 years"],
  ]);
});

describe("patterns", () => {
  gives([
    [
      String.raw`['Hello'.matches(r'^\p{L}+$'), 'Жук'.matches(r'^\pL+$'), 'p{L}'.matches(r'^\p{L}+$')]`,
      "[true,true,false]",
    ],
    ["['URGENT!'.matches('(?i)urgent'), 'URGENT!'.matches('urgent')]", "[true,false]"],
    [String.raw`matches('ab', r'\A(?P<first>[[:alpha:]])b\z')`, "true"],
    ["'😀'.matches('^.$')", "true"],
    [`'${"a".repeat(60)}!'.matches('^(a+)+$')`, "false"],
    [
      String.raw`['a1'.matches(r'^(?=.*\d)\w+$'), 'ab'.matches(r'^(?=.*\d)\w+$'), 'aa'.matches(r'(a)\1')]`,
      "[true,false,true]",
    ],
    [String.raw`'É-1'.matches(r'(?i)^(?!x)\p{Ll}\-1')`, "true"],
  ]);
  fails([["'a'.matches('(')", "Invalid regular expression"]]);
});

describe("strings, lists and maps", () => {
  gives([
    ["['😀ab'.indexOf('b'), '😀a😀a'.lastIndexOf('a'), '😀a😀a'.indexOf('a', 2), 'a'.indexOf('b')]", "[2,3,3,-1]"],
    ["['😀a😀b'.substring(1, 3), 'abc'.substring(context.two)]", '["a😀","c"]'],
    ["['a😀'.split(''), 'a,b,c'.split(',', 2)]", '[["a","😀"],["a","b,c"]]'],
    ["['ÄB'.lowerAscii(), 'ßa'.upperAscii()]", '["Äb","ßA"]'],
    [String.raw`['\uFFFD' < '😀', 'a' < 'ab', b'a' < b'b', b'é' == bytes('é')]`, "[true,true,true,true]"],
    ["[dyn([1, 2u]) == [1.0, 2.0], context.none == 0, context.items == [{'price': 19.99}]]", "[true,false,true]"],
    ["{'constructor': 1, 'prototype': 2}", '{"constructor":1,"prototype":2}'],
    ["[{1: 'a', 2: 'b'}.filter(key, key > 1), {2: 'b'}[context.two], context.two in {2: 'b'}]", '[[2],"b",true]'],
    ["[has(context.items[0].price), has(context['items'][0].tax), has(context.none)]", "[true,false,true]"],
  ]);
  fails([
    ["{'a': 1, 'a': 2}", 'the key "a" twice'],
    ["'😀'.substring(2)", "out of range"],
    [String.raw`string(b'\xff')`, "not valid"],
    ["context.a + context.items", "no such overload"],
  ]);
});
