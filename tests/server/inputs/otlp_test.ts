import { deepEqual, equal, match, ok } from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { startTestHub } from "../../support/hub.ts";
import { attributes, ENCODINGS, otlp, push, type SignalName } from "../../support/input_requests.ts";
import { partOf } from "../../support/senders.ts";

const NOW = Date.parse("2026-12-21T10:00:00Z");
const TRACE = "0af7651916cd43dd8448eb211c80319c";
const SPAN = "b7ad6b7169203331";

/** So many seconds after 09:30, in nanoseconds. */
const at = (seconds: number) => `${Date.parse("2026-12-21T09:30:00Z") + seconds * 1000}000000`;
const text = (stringValue: string) => ({ body: { stringValue } });
const startHub = (options = {}) => startTestHub({ now: () => NOW, ...options });

/** Sends each item, and requires those fields of its record. Both encodings must give the same bytes. */
async function check(signal: SignalName, cases: [object, object][]) {
  const stored = [];
  for (const encoding of ENCODINGS) {
    await using hub = await startHub();
    equal((await push(hub, otlp(signal, encoding, { shop: cases.map(([item]) => item) }))).status, 200);
    const records = hub.records("shop");
    deepEqual(records.map((record, index) => partOf(record, cases[index][1])), cases.map(([, wanted]) => wanted));
    stored.push(hub.text("shop"));
  }
  equal(stored[0], stored[1]);
  return stored[0];
}

Deno.test("OTLP success is 200 in the request's own encoding, gzipped and chunked too", async () => {
  await using hub = await startHub();
  for (const [encoding, type, answer] of [["json", "json", "{}"], ["protobuf", "x-protobuf", ""]] as const) {
    const request = otlp("logs", encoding, { shop: [text(encoding)] });
    const zipped = gzipSync(request.body);
    const body = ReadableStream.from([zipped.subarray(0, 9), zipped.subarray(9)]) as unknown as typeof request.body;
    const got = await push(hub, { ...request, body }, { "Content-Encoding": "gzip" });
    deepEqual([got.status, got.type, got.bytes.toString()], [200, `application/${type}`, answer]);
    equal((await push(hub, otlp("traces", encoding, {}))).status, 200);
  }
  deepEqual(hub.messages("shop"), ["json", "protobuf"]);
});

Deno.test("an OTLP log's time is its own, else the observed one, else that of receipt", async () => {
  await check("logs", [
    [{ timeUnixNano: "1797845400123456789", observedTimeUnixNano: at(5) }, { time: "2026-12-21T09:30:00.123456789Z" }],
    [{ timeUnixNano: "0", observedTimeUnixNano: at(5) }, { time: "2026-12-21T09:30:05.000000000Z" }],
    [{}, { time: "2026-12-21T10:00:00.000Z" }],
  ]);
});

Deno.test("OTLP severity runs in bands of four", async () => {
  const levels = ["trace", "debug", "info", "warn", "error", "fatal"].flatMap((level) => Array(4).fill(level));
  await check("logs", [
    ...levels.map((level, index): [object, object] => [{ severityNumber: index + 1 }, { level }]),
    [{ severityText: "Warning" }, { level: "warn", severity_text: "Warning" }],
    [{ severityNumber: 25 }, { level: "info", severity_number: 25 }],
    [text("ERROR no disk"), { level: "error" }],
  ]);
});

Deno.test("an OTLP log's body is any value, and its attributes are fields that keep their digits", async () => {
  const map = { kvlistValue: { values: attributes({ message: "paid", sum: { doubleValue: 1.5 } }) } };
  const stored = await check("logs", [
    [text("naïve 🙂\n"), { msg: "naïve 🙂", body: undefined }],
    [{ body: { intValue: 0 } }, { msg: "0", body: 0 }],
    [{ body: { boolValue: false } }, { msg: "false", body: false }],
    [{ body: map }, { msg: "paid", body: { message: "paid", sum: 1.5 } }],
    [{ body: { arrayValue: { values: [{ bytesValue: "AQI=" }, {}] } } }, { body: ["AQI=", null] }],
    [{ eventName: "sign_in" }, { msg: "sign_in", event_name: "sign_in" }],
    [{ traceId: TRACE.toUpperCase(), spanId: SPAN }, { trace_id: TRACE, span_id: SPAN }],
    [{ traceId: "0".repeat(32), spanId: "abcd" }, { trace_id: undefined, original_span_id: "abcd" }],
    [{ attributes: attributes({ n: { doubleValue: "NaN" } }), droppedAttributesCount: 2 }, {
      n: "NaN",
      dropped_attributes: 2,
    }],
    [{ attributes: attributes({ msg: "a", _kind: "gap", ["__proto__"]: { intValue: "-9007199254740993" } }) }, {
      original_msg: "a",
      original__kind: "gap",
      _kind: undefined,
    }],
  ]);
  ok(stored.includes('"__proto__":-9007199254740993'));
});

Deno.test("OTLP's JSON may have bare 64-bit numbers, the names in the .proto files, and keys that are unknown", async () => {
  await using hub = await startHub();
  const logs = `{"time_unix_nano": 1797845400123456789, "severity_number": "SEVERITY_NUMBER_WARN", "later": [{}],
    "trace_id": "CvdlGRbNQ92ESOshHIAxnA==", "body": {"int_value": 9007199254740993}, "attributes": null},
    {"severityNumber": 17.0}`;
  const body = Buffer.from(`\ufeff{"resource_logs": [{"scope_logs": [{"log_records": [${logs}]}]}]}\r\n`);
  equal((await push(hub, { path: "/v1/logs", encoding: "json", body })).status, 200);
  const wanted = { time: "2026-12-21T09:30:00.123456789Z", level: "warn", msg: "9007199254740993", trace_id: TRACE };
  deepEqual(partOf(hub.records("otlp")[0], wanted), wanted);
  equal(hub.records("otlp")[1].level, "error");
});

Deno.test("the stream is service.name, mended if need be, and never the hub's own", async () => {
  await using hub = await startHub();
  const streams = { "Café Shop": "cafe-shop", "../up": "up", "日本": "otlp", "Tailrace": "tailrace-app" };
  const services = Object.fromEntries(Object.keys(streams).map((name) => [name, [text(name)]]));
  await push(hub, otlp("logs", "protobuf", services, { "host.name": "web-1" }));
  for (const [name, stream] of Object.entries(streams)) {
    deepEqual(hub.records(stream).map((it) => [it.resource["service.name"], it.host]), [[name, "web-1"]]);
  }
});

Deno.test("an OTLP span is a span record, and one without ids is a line", async () => {
  const span = { traceId: TRACE, spanId: SPAN, name: "pay", startTimeUnixNano: at(0), endTimeUnixNano: at(1.5) };
  await check("traces", [
    [{ ...span, kind: 2, attributes: attributes({ parent_id: "x", status: "paid" }) }, {
      time: "2026-12-21T09:30:00.000000000Z",
      _kind: "span",
      duration_ms: 1500,
      status: "unset",
      span_kind: "server",
      parent_id: undefined,
      original_status: "paid",
    }],
    [{ ...span, parentSpanId: "00000000000000ff", status: { code: 2, message: "declined" } }, {
      level: "error",
      msg: "pay took 1500 ms and failed: declined",
      status: "error",
      parent_id: "00000000000000ff",
    }],
    [{ ...span, events: [{ name: "retry", attributes: attributes({ a: "b" }) }], links: [{ traceId: TRACE }] }, {
      events: [{ name: "retry", attributes: { a: "b" } }],
      links: [{ trace_id: TRACE }],
    }],
    [{ ...span, endTimeUnixNano: at(-1) }, { duration_ms: 0, original_end: "2026-12-21T09:29:59.000000000Z" }],
    [{ name: "lost" }, { _kind: undefined, name: "lost" }],
  ]);
});

Deno.test("each kind of OTLP metric is a metric record", async () => {
  const point = { startTimeUnixNano: at(0), timeUnixNano: at(60), asInt: "7" };
  const start = "2026-12-21T09:30:00.000000000Z";
  const sum = (aggregationTemporality: number, isMonotonic: boolean, more = {}) => ({
    name: "n",
    sum: { aggregationTemporality, isMonotonic, dataPoints: [{ ...point, ...more }] },
  });
  const histogram = (it: object) => ({ name: "h", histogram: { aggregationTemporality: 1, dataPoints: [it] } });
  const ranges = { positive: { offset: 1, bucketCounts: [2, 3] }, negative: { offset: 0, bucketCounts: [1] } };
  await check("metrics", [
    [sum(2, true), { _kind: "metric", type: "counter", temporality: "cumulative", value: 7, start, labels: {} }],
    [sum(1, true), { type: "counter", temporality: "delta", start }],
    [sum(2, true, { startTimeUnixNano: "0" }), { start: undefined }],
    [sum(2, false), { type: "gauge", temporality: undefined }],
    [sum(1, false), { type: "counter", monotonic: false }],
    [sum(2, true, { flags: 1 }), { value: undefined, msg: "n: no value" }],
    [{ name: "g", unit: "By", gauge: { dataPoints: [{ asDouble: 0, attributes: attributes({ disk: "a" }) }] } }, {
      msg: "g: 0 By",
      value: 0,
      labels: { disk: "a" },
    }],
    [histogram({ count: 3, sum: 12, explicitBounds: [5], bucketCounts: [2, 1] }), {
      count: 3,
      sum: 12,
      buckets: { bounds: [5], counts: [2, 1] },
    }],
    [histogram({ count: 1, explicitBounds: [5, 1], bucketCounts: [1] }), {
      buckets: undefined,
      original_buckets: { bounds: [5, 1], counts: [1] },
    }],
    [{ name: "e", exponentialHistogram: { dataPoints: [{ count: 6, scale: -1, ...ranges }] } }, {
      type: "histogram",
      buckets: { bounds: [-4, -1, 4, 16, 64], counts: [0, 1, 0, 2, 3, 0] },
    }],
    [{ name: "s", summary: { dataPoints: [{ count: 2, sum: 9, quantileValues: [{ quantile: 0.5, value: 4 }] }] } }, {
      type: "summary",
      quantiles: { "0.5": 4 },
    }],
  ]);
});

Deno.test("OTLP counters chart as rates: deltas over their own interval, totals across a restart", async () => {
  await using hub = await startHub();
  const counter = (name: string, aggregationTemporality: number, points: number[][]) => ({
    name,
    description: "Orders taken",
    sum: {
      aggregationTemporality,
      isMonotonic: true,
      dataPoints: points.map(([from, to, asInt]) => ({ startTimeUnixNano: at(from), timeUnixNano: at(to), asInt })),
    },
  });
  const shop = [
    counter("deltas", 1, [[0, 120, 120], [120, 180, 180]]),
    counter("totals", 2, [[0, 60, 60], [0, 120, 120], [120, 180, 180]]),
  ];
  await push(hub, otlp("metrics", "protobuf", { shop }));

  const range = { since: "2026-12-21T09:30:00Z", until: "2026-12-21T09:33:01Z", step: "1m" };
  for (const name of ["deltas", "totals"]) {
    const [{ total, values }] = (await hub.ask("series", { name, ...range })).series;
    deepEqual([name, total, values.rate.slice(0, 3)], [name, 300, [1, 1, 3]]);
  }
  const { metrics, malformed } = await hub.ask("metrics");
  deepEqual([metrics[0].labels, malformed], [[], 0]);
});

Deno.test("an OTLP record past the limits is cut and marked, and a span stays a span", async () => {
  await using hub = await startHub({ limits: { maxRecordSize: 2048, maxNesting: 3 } });
  const deep = [1, 2, 3].reduce((value): object => ({ arrayValue: { values: [value] } }), { intValue: 1 } as object);
  const span = { traceId: TRACE, spanId: SPAN, name: "pay", attributes: attributes({ sql: "é".repeat(5000), deep }) };
  await push(hub, otlp("traces", "protobuf", { shop: [span] }));

  ok(Buffer.byteLength(hub.text("shop")) <= 2049);
  const [record] = hub.records("shop");
  deepEqual([record._kind, record.deep], ["span", "[[[1]]]"]);
  equal(Buffer.byteLength(record.sql) + record._truncated, 10_000);
});

Deno.test("a bad OTLP request gets a Status that names the cause, and none of it is stored", async () => {
  await using hub = await startHub();
  const good = otlp("logs", "protobuf", { shop: [text("first")] });
  const json = (body: string) => ({ path: "/v1/logs", encoding: "json" as const, body: Buffer.from(body) });
  const cases = [
    [{ ...good, body: Buffer.concat([good.body, Buffer.from([0x0a, 2, 0x12, 9])]) }, /longer than what holds it/],
    [otlp("logs", "json", { shop: [text("first"), { timeUnixNano: "soon" }] }), /timeUnixNano, at byte \d+, is not/],
    [{ ...otlp("traces", "json", { shop: [] }), path: "/v1/logs" }, /Send those to \/v1\/traces/],
    [json('{"resourceLogs":['), /ends too soon/],
    [json("[".repeat(20_000)), /nested more than/],
  ] as const;
  for (const [request, cause] of cases) {
    const { status, code, type, message } = await push(hub, request);
    deepEqual([status, code, type!.endsWith(request.encoding)], [400, 3, true]);
    match(message, cause);
  }
  equal((await push(hub, good, { "Content-Type": "text/plain" })).status, 415);
  equal(hub.text("shop"), "");
});
