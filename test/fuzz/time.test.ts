import fc from "fast-check";
import { expect, test } from "vitest";
import { durationSeconds, parseTime } from "../../src/core/values/time.ts";
import { damaged, holds, textOf } from "./seeded.ts";

const between = (min, max) => fc.integer({ min, max });
const two = (number) => String(number).padStart(2, "0");

function outcomeOf(text) {
  try {
    return parseTime(text, "dueDate").getTime();
  } catch (error) {
    expect(error).toMatchObject({ code: "BAD_USER_INPUT", message: expect.stringMatching(/^invalid dueDate: /) });
    return error.message;
  }
}

function daysIn(year, month) {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return [31, leap ? 29 : 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month - 1] ?? 0;
}

const years = fc.oneof(between(1001, 9998), fc.constantFrom(1900, 2000, 2024, 2100));
const days = fc.tuple(years, between(0, 13), fc.oneof(between(0, 32), between(28, 31)));
const clocks = fc.tuple(between(0, 24), between(0, 60), between(0, 61), textOf([..."0159"], 9));
const offsets = fc.tuple(fc.constantFrom("+", "-"), between(0, 24), between(0, 60));
const writeDay = ([year, month, day]) => `${year}-${two(month)}-${two(day)}`;
const isDay = ([year, month, day]) => day >= 1 && day <= daysIn(year, month);

test("a bare date is midnight UTC where the calendar has it, and is refused where not", () =>
  holds(1000, days, (day) => {
    const midnight = Date.UTC(day[0], day[1] - 1, day[2]);
    expect(outcomeOf(writeDay(day))).toEqual(isDay(day) ? midnight : expect.stringContaining("does not exist"));
  }));

test("a time with an offset is the instant that arithmetic gives", () =>
  holds(1000, days, clocks, offsets, (day, [hour, minute, second, fraction], [sign, hours, minutes]) => {
    const clock = `${two(hour)}:${two(minute)}:${two(second)}${fraction && `.${fraction}`}`;
    const exists = isDay(day) && hour < 24 && minute < 60 && second < 60 && hours < 24 && minutes < 60;
    const local = Date.UTC(
      day[0],
      day[1] - 1,
      day[2],
      hour,
      minute,
      second,
      Number(fraction.padEnd(3, "0").slice(0, 3)),
    );
    const instant = local - Number(`${sign}1`) * (hours * 60 + minutes) * 60_000;
    expect(outcomeOf(`${writeDay(day)}T${clock}${sign}${two(hours)}:${two(minutes)}`)).toEqual(
      exists ? instant : expect.stringContaining("does not exist"),
    );
  }));

test("a date with the year last is refused as ambiguous", () =>
  holds(200, between(1, 31), between(1, 31), years, fc.constantFrom(..."/.-"), (a, b, year, mark) => {
    expect(outcomeOf([two(a), b, year].join(mark))).toContain("is ambiguous");
  }));

test("a damaged time is refused, or is what the platform reads in it", () => {
  const times = fc.date({ min: new Date("1000-01-01"), max: new Date("9999-12-31"), noInvalidDate: true });
  const written = times.map((time) => time.toISOString());
  return holds(1000, damaged(written, [..."0139-+:.TZz \n\0٣", "\ud800"]), (text) => {
    const outcome = outcomeOf(text);
    if (typeof outcome === "string") expect(outcome.isWellFormed()).toBe(true);
    else expect(outcome).toBe(Date.parse(text.trim().toUpperCase().replace(" ", "T")));
  });
});

const UNITS = { s: 1, m: 60, h: 3600, d: 86_400 };
const CENTURY = 3_153_600_000;

test("a duration is its amount times its unit, up to 100 years", () =>
  holds(1000, fc.oneof(fc.nat(), between(145_990, 146_010)), fc.constantFrom(..."smhd"), (quarters, unit) => {
    const seconds = (quarters * UNITS[unit]) / 4;
    expect(durationSeconds(`${quarters / 4}${unit}`)).toBe(seconds <= CENTURY ? seconds : null);
  }));

test("a number is that many seconds, unless it is negative or too long", () =>
  holds(1000, fc.double(), (number) => {
    expect(durationSeconds(number)).toBe(number >= 0 && number <= CENTURY ? number : null);
  }));

test("no other text is a duration", () =>
  holds(1000, textOf([..."019..smhdwe-+x ٣", "ms"], 5), (text) => {
    const trimmed = text.trim();
    const unit = UNITS[trimmed.at(-1)];
    const parts = (unit ? trimmed.slice(0, -1) : trimmed).split(".");
    const isAmount = parts.length <= 2 && parts.every((part) => part && [...part].every((c) => "019".includes(c)));
    expect(durationSeconds(text)).toBe(isAmount ? Number(parts.join(".")) * (unit ?? 1) : null);
  }));
