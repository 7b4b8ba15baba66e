import { deepEqual, equal, ok } from "node:assert/strict";
import * as fc from "fast-check";
import { DAY_SECONDS, dayNumber, storedTime } from "../../../client/parse/calendar.ts";
import { findLevel, searchHeader } from "../../../client/parse/find_level.ts";
import { type ParseOptions, RecordParser } from "../../../client/parse/record_parser.ts";
import { toStoredLine } from "../../../client/parse/stored_line.ts";
import { Zone } from "../../../client/parse/zone.ts";
import { LEVELS } from "../../../client/protocol/record.ts";
import { FIXED, linesOf, RECEIPT, utf16, utf8 } from "../../support/parsing.ts";
import { TRACES } from "../../support/stack_traces.ts";

const SEEDED = { seed: 1, numRuns: 400 };
const LIMITS = { maxRecordSize: 600, maxNesting: 4 };
const TIME = "2024-03-15T09:30:05.123Z";

const PIECES = [
  ...["2024-03-15 09:30:05", "Mar  5 09:30:05", "01/02/03 04:05", "9999-12-31T23:59:59-23:00", "1710495005", " CST"],
  ...[
    "ERROR",
    "level=",
    "msg=",
    "time=",
    " ",
    "\t",
    "[",
    "]",
    "{",
    "}",
    '"',
    "\\",
    ":",
    ",",
    "\x1b[31m",
    "\0",
    "\ufeff",
  ],
  ...["é", "😀", "上", "web-1  | ", "x".repeat(500)],
];
const oddLine = fc.array(fc.constantFrom(...PIECES), { maxLength: 8 }).map((pieces) => pieces.join(""));

const key = fc.constantFrom("time", "level", "msg", "message", "ts", "log", "stream", "t", "fields", "MESSAGE", "a");
const value = fc.oneof(fc.constantFrom(TIME, "warn", "stdout", 30, 1710495005, [300]), oddLine, fc.jsonValue());
const jsonLine = fc.array(fc.tuple(key, value), { maxLength: 5 })
  .map((members) => `{${members.map((member) => member.map((part) => JSON.stringify(part)).join(":")).join(",")}}`);

const traceLine = fc.constantFrom(...Object.values(TRACES).flatMap((trace) => trace.split("\n")));
const content = fc.oneof(oddLine, traceLine, jsonLine);
const containerLine = fc.tuple(content, fc.constantFrom("stdout", "stderr"), fc.boolean(), fc.boolean())
  .map(([text, stream, isLast, isDocker]) => {
    if (isDocker) return JSON.stringify({ log: text + (isLast ? "\n" : ""), stream, time: TIME });
    return `${TIME} ${stream} ${isLast ? "F" : "P"} ${text}`;
  });

const line = fc.oneof(content, containerLine, fc.constantFrom("", "{", "}", ...Object.values(TRACES)));
const text = fc.array(fc.tuple(line, fc.constantFrom("\n", "\n", "\r\n", "\r")), { maxLength: 20, size: "max" })
  .map((lines) => lines.flat().join(""));

const input = fc.oneof(
  text.map(utf8),
  fc.tuple(fc.constantFrom("", "\ufeff"), text, fc.constantFrom("le", "be"))
    .map(([mark, text, order]) => utf16(mark + text, order)),
  fc.tuple(text, fc.uint8Array(), text).map(([a, noise, b]) => Uint8Array.from([...utf8(a), ...noise, ...utf8(b)])),
  fc.array(fc.constantFrom(0, 10, 13, 32, 97, 0xc3, 0xa9, 0xd8, 0xfe, 0xff), { maxLength: 400, size: "max" })
    .map((bytes) => Uint8Array.from(bytes)),
);
const options = fc.constantFrom<ParseOptions>({}, {}, LIMITS, { multiline: "^\\d" }, { encoding: "shift_jis" });
const readSizes = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1 });

function* readsOf(bytes: Uint8Array, sizes: number[]) {
  for (let start = 0, count = 0; start < bytes.length; count++) {
    yield bytes.slice(start, start += sizes[count % sizes.length]);
  }
}

Deno.test("any cutting of the input into reads gives the same records", async () => {
  await fc.assert(
    fc.property(input, options, readSizes, (bytes, options, sizes) => {
      const parser = new RecordParser({ ...FIXED, ...options });
      const lines = [];
      for (const read of readsOf(bytes, sizes)) {
        lines.push(...parser.push(read));
        // The caller may use its buffer again.
        read.fill(0x21);
      }
      deepEqual([...lines, ...parser.end()], linesOf(bytes, options));
    }),
    SEEDED,
  );
});

Deno.test("stopping after any read and resuming from the place gives the same records", async () => {
  await fc.assert(
    fc.property(input, options, readSizes, (bytes, options, sizes) => {
      let parser = new RecordParser({ ...FIXED, ...options });
      const lines = [];
      let end = 0;
      for (const read of readsOf(bytes, sizes)) {
        const place = JSON.parse(JSON.stringify(parser.place));
        parser = new RecordParser({ ...FIXED, ...options }, place);
        lines.push(...parser.push(bytes.subarray(place.offset, end += read.length)));
      }
      deepEqual([...lines, ...parser.end()], linesOf(bytes, options));
    }),
    SEEDED,
  );
});

Deno.test("a line that is too long is cut in the same place whatever the reads", () => {
  const text = `a\r\n${"é😀".repeat(40_000)}\r\nb`;
  for (const bytes of [utf8(text), utf16(text, "be")]) {
    for (const size of [999, 65_537]) {
      const parser = new RecordParser({ ...FIXED, ...LIMITS });
      const lines = [...readsOf(bytes, [size])].flatMap((read) => parser.push(read));
      deepEqual([...lines, ...parser.end()], linesOf(text, LIMITS));
    }
  }
});

function depthOf(value: unknown): number {
  return value && typeof value === "object" ? 1 + Math.max(0, ...Object.values(value).map(depthOf)) : 0;
}

function checkStoredForm(line: string) {
  const record = JSON.parse(line);
  ok(/^\{"time":"[^"]+","level":"\w+","msg":"/.test(line) && !/[\r\n]/.test(line) && line.isWellFormed(), line);
  ok(/^\d{4}-\d\d-\d\dT\d\d:\d\d:[0-5]\d\.\d{3,9}Z$/.test(record.time) && Temporal.Instant.from(record.time), line);
  ok(LEVELS.includes(record.level) && typeof record.msg === "string", line);
  ok(utf8(line).length <= LIMITS.maxRecordSize && depthOf(record) <= LIMITS.maxNesting, line);
  equal(toStoredLine(line, { now: 0, ...LIMITS }), line);
}

Deno.test("any bytes give lines in stored form, within the limits", async () => {
  const origin = { host: "web-1" };
  const anyBytes = fc.oneof(input, fc.uint8Array({ maxLength: 2000, size: "max" }));
  await fc.assert(
    fc.property(anyBytes, (bytes) => linesOf(bytes, { ...LIMITS, origin }).forEach(checkStoredForm)),
    SEEDED,
  );
  await fc.assert(
    fc.property(content, (line) => {
      const stored = toStoredLine(line, { now: Date.parse(RECEIPT), ...LIMITS });
      if (stored !== undefined) checkStoredForm(stored);
    }),
    { ...SEEDED, numRuns: 3000 },
  );
});

Deno.test("joining lines never loses, repeats or reorders one", async () => {
  await fc.assert(
    fc.property(
      fc.array(fc.oneof(traceLine, fc.constantFrom("", "plain", `${TIME} ERROR a`)), { size: "medium" }),
      (all) => {
        const lines = all.filter((line) => !line.includes("level="));
        const given = linesOf(lines.join("\n"), LIMITS).flatMap((line) => JSON.parse(line).msg.split("\n"));
        deepEqual(given.filter(Boolean), lines.filter(Boolean));
      },
    ),
    SEEDED,
  );
});

// Each would take hours, and so never pass, if its cost grew with the square of its length.
Deno.test("long runs of any piece are read to the end", () => {
  const runs = [...PIECES, "a=b ", "1", "a.", "\x1b]", '\\"', '"msg":1,', "\n", "\n a", "\nError: a", "\n\tat a.b(c)"];
  for (const run of runs) {
    const body = run.repeat(300_000 / run.length / (run.includes("\n") ? 10 : 1));
    for (const line of [body, `{${body}"a":1}`, `${TIME} ERROR ${body}!`, `a="${body}`, `{"${body}`]) {
      for (const stored of linesOf(`first\n${line}`)) ok(stored.startsWith('{"time":"'));
    }
  }
});

Deno.test("the calendar agrees with Date", async () => {
  const dates = fc.date({ min: new Date("0000-01-01"), max: new Date("9999-12-31"), noInvalidDate: true });
  await fc.assert(
    fc.property(dates, (date) => {
      const seconds = Math.floor(date.getTime() / 1000);
      const day = dayNumber(date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate());
      equal(day, Math.floor(seconds / DAY_SECONDS));
      equal(storedTime(seconds, date.toISOString().slice(20, 23)), date.toISOString());
    }),
    SEEDED,
  );
});

Deno.test("cached offsets agree with Temporal around every change of the clocks", () => {
  for (const name of ["America/Los_Angeles", "Europe/London", "Australia/Lord_Howe", "Pacific/Auckland"]) {
    let change = Temporal.ZonedDateTime.from(`2023-01-01[${name}]`);
    for (let count = 0; count < 4; count++) {
      change = change.getTimeZoneTransition("next")!;
      for (let minutes = -1800; minutes <= 1800; minutes += 15) {
        const wall = change.toPlainDateTime().add({ minutes });
        const [local, exact] = ["UTC", name].map((zone) => wall.toZonedDateTime(zone).epochMilliseconds / 1000);
        equal(local - Zone.named(name)!.offsetAt(local), exact, `${wall} in ${name}`);
      }
    }
  }
});

Deno.test("the short cut to a level agrees with the search", async () => {
  const stamp = { start: 0, end: TIME.length, time: TIME, zoned: true };
  const start = fc.tuple(...[[" ", "  ", " ["], ["INFO", "WARN", "WARNING", "ERROR", "DEBUG"], [" ", "]", " no way "]]
    .map((choices) => fc.constantFrom(...choices)));
  await fc.assert(
    fc.property(start, oddLine, (start, rest) => {
      const line = TIME + start.join("") + rest;
      equal(findLevel(line, stamp), searchHeader(line, stamp));
    }),
    SEEDED,
  );
});
