import { deepEqual, equal, ok } from "node:assert/strict";
import * as fc from "fast-check";
import { decodeLine } from "../../../client/parse/decode_line.ts";
import { type LineContext, toStoredLine } from "../../../client/parse/stored_line.ts";
import { storedLines } from "../../../server/ingest/fast_path.ts";
import { isStoredPayload, toStoredPayload } from "../../../server/ingest/stored_payload.ts";
import { line, NOON } from "../../support/pipeline.ts";

const CONTEXT = { now: NOON, timezone: "UTC" };
const encode = (text: string) => new TextEncoder().encode(text);

/** The plain twin: every line through the full path. */
function fullPath(payload: Uint8Array, context: LineContext) {
  const lines: number[][] = [[]];
  for (const byte of payload) byte === 0x0a ? lines.push([]) : lines.at(-1)!.push(byte);
  const texts = lines.map((bytes) => decodeLine(Uint8Array.from(bytes.at(-1) === 0x0d ? bytes.slice(0, -1) : bytes)));
  return encode(texts.flatMap((text) => toStoredLine(text, context) ?? []).map((text) => text + "\n").join(""));
}

const mostly = <T>(good: fc.Arbitrary<T>, ...odd: T[]) =>
  fc.oneof({ weight: 12, arbitrary: good }, { weight: 1, arbitrary: fc.constantFrom(...odd) });
const digits = (min: number, max: number) => fc.integer({ min, max }).map((n) => String(n).padStart(2, "0"));

const time = fc.tuple(
  fc.constantFrom("2024", "2026", "1900", "2000", "0000", "9999"),
  mostly(digits(1, 12), "00", "13", "02"),
  mostly(digits(1, 31), "00", "29", "30", "31", "32"),
  mostly(digits(0, 23), "24"),
  mostly(digits(0, 59), "60"),
  mostly(digits(0, 59), "60", "61"),
  mostly(fc.constantFrom(".123Z", ".123456789Z"), "Z", ".12Z", ".1234567890Z", ".123+00:00", ".123z"),
).map(([y, mo, d, h, mi, s, rest]) => `${y}-${mo}-${d}T${h}:${mi}:${s}${rest}`);

const string = mostly(
  fc.string({ unit: "binary", maxLength: 6 }).map((text) => JSON.stringify(text)),
  ...['"\\ud800"', '"\\x41"', '"\\u12"', '"\t"', '"\\/"', '"a\\"', '"\x7f"', '"\u2028"', '"\ufeff"', "5", "null"],
);
const key = mostly(
  fc.constantFrom('"a"', '"b"', '"host"', '"é"', '""', '"message"', '"ts"', '"log"', '"_kind"', '"__proto__"'),
  ...['"time"', '"level"', '"msg"', '"m\\u0073g"', '"\\u0074ime"', '"a\\n"', "a"],
);
const value = mostly(
  fc.oneof(string, fc.jsonValue({ maxDepth: 5 }).map((it) => JSON.stringify(it))),
  ...["01", "-", "1.", ".5", "1e", "1E+5", "-0", "1e999", "9007199254740993", "[1,]", "[,]", "[1 ,2]", "[[1],[]]"],
  ...['{"a":1,}', '{"a"}', '{"a":1"b":2}', "{,}", "[1}", '{"a":[}', "[1[2]]", "nul", "[[[[[[1]]]]]]", '{"msg":1}'],
);

const nearlyStored = fc.tuple(
  time,
  mostly(fc.constantFrom("trace", "info", "fatal"), "INFO", "notice", ""),
  string,
  fc.array(fc.tuple(key, value).map(([key, value]) => `,${key}:${value}`), { maxLength: 3 }),
  mostly(fc.constant("}"), "", "} ", "}\r", "}}", ",}", "}{}"),
).map(([time, level, msg, fields, end]) =>
  encode(`{"time":"${time}","level":"${level}","msg":${msg}${fields.join("")}${end}\n`)
);

const withOddByte = fc.tuple(nearlyStored, fc.nat(), fc.constantFrom(0, 0x0a, 0x0d, 0x22, 0x5c, 0x80, 0xc3, 0xed, 0xff))
  .map(([bytes, at, byte]) => bytes.with(at % bytes.length, byte));
const anyLine = fc.oneof({ weight: 4, arbitrary: nearlyStored }, { weight: 1, arbitrary: withOddByte });

Deno.test("the fast path accepts only lines that the full path leaves unchanged", async () => {
  let accepted = 0;
  await fc.assert(
    fc.property(anyLine, (bytes) => {
      if (!isStoredPayload(bytes, CONTEXT)) return;
      accepted++;
      deepEqual(fullPath(bytes, CONTEXT), bytes);
      JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes));
    }),
    { seed: 1, numRuns: 15_000 },
  );
  ok(accepted > 3000 && accepted < 12_000, `${accepted} accepted: the lines should fall on both sides`);
});

Deno.test("a payload comes out as the full path alone would make it, under any limits", async () => {
  const limits = fc.record({
    maxRecordSize: fc.constantFrom(1024, 1 << 20),
    maxNesting: fc.integer({ min: 1, max: 6 }),
  });
  const long = fc.integer({ min: 950, max: 980 }).map((length) => encode(line("x".repeat(length))));
  await fc.assert(
    fc.asyncProperty(fc.array(fc.oneof(anyLine, anyLine, long), { maxLength: 20 }), limits, async (lines, limits) => {
      const payload = Uint8Array.from(lines.flatMap((bytes) => [...bytes]));
      const context = { ...CONTEXT, ...limits };
      deepEqual((await toStoredPayload(payload, context)).bytes, fullPath(payload, context));
    }),
    { seed: 2, numRuns: 400 },
  );
});

Deno.test("the fast path takes every real day but 29 February, and no other", () => {
  for (let month = 0; month <= 13; month++) {
    for (let day = 0; day <= 32; day++) {
      const date = `2026-${String(month).padStart(2, "0")}-${String(day).padStart(2, "0")}`;
      const isReal = new Date(Date.UTC(2026, month - 1, day)).toISOString().startsWith(date);
      equal(isStoredPayload(encode(line("x").replace("2026-12-21", date)), CONTEXT), isReal, date);
    }
  }
});

Deno.test("flat, nested and non-ASCII stored lines take the fast path", () => {
  const fields = ',"user":{"name":"Zoë 日本","tags":["a",{"n":-1.5e3}]},"ok":true,"none":null}\n';
  const payload = encode(line('a\n"quoted"').replace("}\n", fields).repeat(2000));
  ok(isStoredPayload(payload, CONTEXT));
});

Deno.test("four quarters side by side are judged as one pass over the lines would judge them", async () => {
  const good = fc.nat(200).map((length) => encode(line("x".repeat(length))));
  const lines = fc.array(fc.oneof({ weight: 8, arbitrary: good }, { weight: 1, arbitrary: anyLine }), {
    maxLength: 30,
    size: "max",
  });
  const verdicts = { true: 0, false: 0 };
  await fc.assert(
    fc.property(lines, fc.constantFrom(0, 0, 0, 1, 2), (lines, cut) => {
      const bytes = Uint8Array.from(lines.flatMap((bytes) => [...bytes]).slice(0, -cut || undefined));
      const verdict = storedLines.skip(bytes, 0) === bytes.length;
      equal(storedLines.takesAll(bytes), verdict);
      verdicts[`${verdict}`]++;
    }),
    { seed: 3, numRuns: 1500 },
  );
  ok(verdicts.true > 200 && verdicts.false > 200, JSON.stringify(verdicts));
});

Deno.test("no change of one byte in a stored line gets past the fast path unless the full path agrees", () => {
  const fields = ',"tim":-0.5e+1,"m":{"k\\u00e9":[10,[],{},null],"":true},"n":[false,"\\n"]}\n';
  const good = encode(line("x").replace("}\n", fields));
  ok(isStoredPayload(good, CONTEXT));
  for (let at = 0; at < good.length; at++) {
    const without = Uint8Array.from([...good].toSpliced(at, 1));
    for (const bytes of [without, ...Array.from({ length: 256 }, (_, byte) => good.with(at, byte))]) {
      if (!isStoredPayload(bytes, CONTEXT)) continue;
      deepEqual(fullPath(bytes, CONTEXT), bytes);
      JSON.parse(new TextDecoder().decode(bytes));
    }
  }
});
