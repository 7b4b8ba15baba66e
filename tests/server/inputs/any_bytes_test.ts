import { deepEqual, equal, ok } from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { findLevel, mayNameLevel } from "../../../client/parse/find_level.ts";
import { findTime } from "../../../client/parse/find_time.ts";
import { toStoredLine } from "../../../client/parse/stored_line.ts";
import { TimeReader } from "../../../client/parse/time_reader.ts";
import { isStreamName } from "../../../client/protocol/stream_name.ts";
import { HubError } from "../../../server/hub_error.ts";
import type { Conversion } from "../../../server/inputs/converter.ts";
import { lokiConversion } from "../../../server/inputs/loki/push_request.ts";
import { otlpConversion, SIGNALS } from "../../../server/inputs/otlp/export_request.ts";
import { StreamLines } from "../../../server/inputs/records/stream_lines.ts";
import { Framer } from "../../../server/inputs/syslog/framer.ts";
import { PartialFrame } from "../../../server/inputs/syslog/partial_frame.ts";
import { Stamps } from "../../../server/inputs/syslog/stamps.ts";
import { SyslogRecords } from "../../../server/inputs/syslog/syslog_records.ts";
import { JsonValue } from "../../../server/inputs/wire/json_value.ts";
import { unpackSnappy } from "../../../server/inputs/wire/snappy.ts";
import {
  attributes,
  ENCODINGS,
  loki,
  lokiProtobuf,
  type LokiStream,
  otlp,
  type SignalName,
  snappied,
} from "../../support/input_requests.ts";

const RUNS = { seed: Number(Deno.env.get("TEST_SEED") ?? 1), numRuns: Number(Deno.env.get("TEST_RUNS") ?? 1000) };
const CONTEXT = { now: Date.parse("2026-12-21T10:00:00Z"), timezone: "UTC", maxRecordSize: 1024, maxNesting: 3 };

const NANOS = "1797845400123456789";
const IDS = { traceId: "0af7651916cd43dd8448eb211c80319c", spanId: "b7ad6b7169203331" };
const PAIRS = attributes({
  text: "é\n🙂",
  level: { intValue: "-5" },
  long: 'x"'.repeat(200),
  map: { kvlistValue: { values: attributes({ list: { arrayValue: { values: [{ doubleValue: 0.5 }, {}] } } }) } },
});
const TIMES = { startTimeUnixNano: NANOS, timeUnixNano: NANOS };
const ITEMS: Record<SignalName, object[]> = {
  logs: [{ ...IDS, timeUnixNano: NANOS, severityNumber: 10, body: { bytesValue: "AQI=" }, attributes: PAIRS }, {
    body: PAIRS[3].value,
  }],
  traces: [{ ...IDS, name: "a", startTimeUnixNano: 1, endTimeUnixNano: NANOS, kind: 2, status: { code: 2 } }, {
    events: [{ name: "e", attributes: PAIRS }],
    links: [IDS],
  }],
  metrics: [
    { name: "a", sum: { aggregationTemporality: 2, isMonotonic: true, dataPoints: [{ ...TIMES, asInt: 4 }] } },
    { name: "b", histogram: { dataPoints: [{ ...TIMES, count: 2, explicitBounds: [1.5], bucketCounts: [1, 1] }] } },
    { exponentialHistogram: { dataPoints: [{ scale: 3, zeroCount: 1, negative: { offset: -2, bucketCounts: [1] } }] } },
    { summary: { dataPoints: [{ quantileValues: [{ quantile: 0.5, value: 1 }] }] } },
  ],
};
const STREAMS: LokiStream[] = [{
  stream: { app: "shop", say: 'a "b"\n', level: "warn" },
  values: [[NANOS, '{"msg":"é","time":1797845400,"a":{"b":{"c":[1]}}}', { id: "7" }], ["0", "a=1 msg=b"]],
}];
const SYSLOG = Buffer.from(
  '<165>1 2026-12-21T09:30:00.5+01:00 web-1 shop 42 ID7 [a@1 b="c\\]" b="é"][d] \ufeffERROR 🙂\r\n' +
    '31 <14>Dec  1 09:30:00 cron[1]: a\nb<11>app: {"msg":"a","_kind":"gap","n":[[[[1]]]]}\0<13>1 - - - - - - a=1 b="\n' +
    "<14>1 2026-02-28T23:59:59.123456Z web-1 shop 42 - - the usual kind of line\n".repeat(3),
);

const PIECES = ['"', "\\", "{", "}", "[", "]", ",", "null", "-", "1e999", "9".repeat(25), "\\ud800", "\n", "\0", " "];

/** Random bytes, or a sound input with a few bytes changed, added or removed, which reaches much further in. */
function damaged(sound: Buffer) {
  const piece = fc.oneof(fc.uint8Array({ maxLength: 2 }), fc.constantFrom(...PIECES).map((it) => Buffer.from(it)));
  const edit = fc.tuple(fc.noBias(fc.nat(sound.length)), piece, fc.constantFrom(undefined, undefined, 0, 1, 9));
  const edited = fc.array(edit, { maxLength: 3 }).map((edits) =>
    edits.reduce<Buffer>(
      (bytes, [at, put, cut = put.length]) => Buffer.concat([bytes.subarray(0, at), put, bytes.subarray(at + cut)]),
      sound,
    )
  );
  return fc.oneof({ weight: 9, arbitrary: edited }, {
    weight: 1,
    arbitrary: fc.uint8Array().map((it) => Buffer.from(it)),
  });
}

function checkRecord(stream: string, line: string) {
  ok(isStreamName(stream), stream);
  ok(Buffer.byteLength(line) <= CONTEXT.maxRecordSize && !line.includes("\n"), line);
  equal(toStoredLine(line, CONTEXT), line);
}

/** What `work` gives, or undefined if it refuses cleanly. */
function unlessRefused<T>(work: () => T) {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof HubError) || error.retry) throw error;
  }
}

function finished<T>(steps: Generator<undefined, T>) {
  for (let step = steps.next();; step = steps.next()) if (step.done) return step.value;
}

function testAnyBytes(name: string, sound: Buffer, convert: (bytes: Buffer) => Conversion) {
  Deno.test(`any bytes as ${name} give stored-form records or a refusal`, async () => {
    const seen = new Set<boolean>();
    await fc.assert(
      fc.property(damaged(sound), (bytes) => {
        const steps = unlessRefused(() => [...convert(bytes).open()()]);
        for (const step of steps ?? []) if (step) checkRecord(step.stream, step.line);
        seen.add(steps?.some(Boolean) ?? false);
      }),
      RUNS,
    );
    equal(seen.size, 2);
  });
}

for (const encoding of ENCODINGS) {
  for (const signal of SIGNALS) {
    const name = signal.name as SignalName;
    const { body } = otlp(name, encoding, { shop: ITEMS[name] });
    testAnyBytes(`OTLP ${name} in ${encoding}`, body, (bytes) => otlpConversion(signal, encoding, bytes, CONTEXT));
  }
  testAnyBytes(`Loki ${encoding}`, loki(encoding, STREAMS).body, (it) => lokiConversion(encoding, it, CONTEXT, 1e6));
}
testAnyBytes(
  "Loki inside snappy",
  lokiProtobuf(STREAMS),
  (it) => lokiConversion("protobuf", snappied(it), CONTEXT, 1e6),
);

Deno.test("our JSON reader accepts just what JSON.parse does", async () => {
  const sound = Buffer.from('{"a": [1, -2.5e+3, true, null, {}, []], "b\\u00e9\\n": {"c": "d"}}');
  await fc.assert(
    fc.property(damaged(sound), (bytes) => {
      let isJson = true;
      try {
        JSON.parse(bytes.toString("latin1"));
      } catch {
        isJson = false;
      }
      equal(unlessRefused(() => finished(JsonValue.read(bytes))) !== undefined, isJson);
    }),
    RUNS,
  );
});

Deno.test("our snappy reader unpacks what snappyjs packs", async () => {
  const run = fc.tuple(fc.uint8Array({ maxLength: 300, size: "max" }), fc.nat(300));
  await fc.assert(
    fc.property(fc.array(run), (runs) => {
      const bytes = Buffer.concat(runs.flatMap(([part, times]) => Array(times).fill(part)));
      ok(finished(unpackSnappy(snappied(bytes))).equals(bytes));
    }),
    { ...RUNS, numRuns: 100 },
  );
});

function framesOf(reads: Buffer[]) {
  const frames: string[] = [];
  const framer = new Framer(new PartialFrame(4096, { left: 0 }), (frame) => frames.push(frame));
  for (const read of reads) framer.push(read);
  framer.flush();
  return frames;
}

Deno.test("any bytes as syslog give stored-form records", async () => {
  await fc.assert(
    fc.property(damaged(SYSLOG), fc.nat(SYSLOG.length), (bytes, at) => {
      const lines = new StreamLines();
      const records = new SyslogRecords(CONTEXT, lines);
      for (const frame of framesOf([bytes.subarray(0, at), bytes.subarray(at)])) records.add(frame, 0, "127.0.0.1");
      for (const [stream, payload] of lines.take()) {
        for (const line of Buffer.from(payload).toString().split("\n").slice(0, -1)) checkRecord(stream, line);
      }
    }),
    RUNS,
  );
});

Deno.test("syslog frames are the same wherever the reads end, and however each is framed", async () => {
  const text = fc.string({ unit: "grapheme" }).map((it) => `<14>${it.replace(/[\0\n]/g, "")}`);
  const framing = fc.constantFrom(
    (it: string) => `${it}\n`,
    (it: string) => `${it}\0`,
    (it: string) => `${Buffer.byteLength(it)} ${it}`,
  );
  await fc.assert(
    fc.property(fc.array(fc.tuple(text, framing)), fc.integer({ min: 1, max: 80 }), (messages, size) => {
      const bytes = Buffer.from(messages.map(([it, frame]) => frame(it)).join(""));
      const reads = [];
      for (let at = 0; at < bytes.length; at += size) reads.push(bytes.subarray(at, at + size));
      deepEqual(framesOf(reads), messages.map(([it]) => it));
    }),
    RUNS,
  );
});

Deno.test("a run of syslog timestamps is read as each would be alone", async () => {
  const stamp = fc.tuple(
    fc.constantFrom("2026-12-21T09:30:00", "2026-12-31T23:59:60", "2026-02-30T00:00:00", "Dec 21 09:30:00"),
    fc.constantFrom("", ".5", ".123", ".120000", ".123456789", ".1234567891", ".12x"),
    fc.constantFrom("", "Z", "+01:00", "-01:00", "+0530", "+99:99"),
  ).map((parts) => parts.join(""));
  const times = Object.assign(new TimeReader(CONTEXT), { now: CONTEXT.now });
  await fc.assert(
    fc.property(fc.array(stamp, { maxLength: 40, size: "max" }), (run) => {
      const stamps = new Stamps(times);
      deepEqual(run.map((it) => stamps.timeOf(it)), run.map((it) => times.readValue(it)?.time));
    }),
    RUNS,
  );
});

Deno.test("the quick look for a level passes over no line that has one", async () => {
  const pieces =
    ("ERROR|warning|Dbug|fail|E|W|D|app|7|level|Log_Level|=|: |[|]|(|)|/|.|-|!|\t| | |<3>|%SYS-3-A|x.err|" +
      "E1221 09:30:00.123456 |2026-12-21 09:30:00 |1:M 21 Dec 2026 09:30:00.123 # |[1] 21 Dec 09:30:00.123 . |é|_")
      .split("|");
  const times = Object.assign(new TimeReader(CONTEXT), { now: CONTEXT.now });
  await fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...pieces), maxLength: 6 }), (line) => {
      ok(mayNameLevel(line) || (findLevel(line, findTime(line, times)) ?? "info") === "info");
    }),
    { ...RUNS, numRuns: 10 * RUNS.numRuns },
  );
});
