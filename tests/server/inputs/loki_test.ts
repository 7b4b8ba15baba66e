import { deepEqual, equal, match, ok } from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { startTestHub } from "../../support/hub.ts";
import { ENCODINGS, loki, LOKI_PATH, type LokiStream, push } from "../../support/input_requests.ts";

const NANOS = "1797845400123456789";
const TIME = "2026-12-21T09:30:00.123456789Z";

const oneLine = (stream: Record<string, string>, line = "hello"): LokiStream => ({ stream, values: [[NANOS, line]] });

for (const encoding of ENCODINGS) {
  Deno.test(`a Loki push in ${encoding} gives records with its labels, metadata and the line's own fields`, async () => {
    await using hub = await startTestHub();
    const values: LokiStream["values"] = [
      [NANOS, "plain 🙂\n", { trace_id: "abc" }],
      [NANOS, "2020-01-01 00:00:00 ERROR no disk"],
      [NANOS, '{"level":40,"msg":"slow","ms":812,"app":"other"}', { ms: "812" }],
      [NANOS, 'level=debug msg="from logfmt" user=7'],
      [NANOS, "labelled", { level: "critical" }],
      [NANOS, " "],
    ];
    const { status, bytes } = await push(hub, loki(encoding, [{ stream: { app: "shop" }, values }]));
    deepEqual([status, bytes.length], [204, 0]);
    deepEqual(hub.records("shop"), [
      { time: TIME, level: "info", msg: "plain 🙂", app: "shop", trace_id: "abc" },
      { time: TIME, level: "error", msg: "2020-01-01 00:00:00 ERROR no disk", app: "shop" },
      { time: TIME, level: "warn", msg: "slow", app: "shop", ms: 812, original_app: "other" },
      { time: TIME, level: "debug", msg: "from logfmt", app: "shop", user: "7" },
      { time: TIME, level: "fatal", msg: "labelled", app: "shop" },
    ]);
  });

  Deno.test(`a Loki stream in ${encoding} is named by the first of service_name, service, app and job`, async () => {
    await using hub = await startTestHub();
    const labels = Object.entries({ job: "d", app: "c", service: "b", service_name: "A/1" });
    const streams = [0, 1, 2, 3, 4].map((count) => oneLine(Object.fromEntries(labels.slice(0, count)), `${count}`));
    await push(hub, loki(encoding, streams));
    deepEqual(["loki", "d", "c", "b", "a-1"].flatMap(hub.messages), ["0", "1", "2", "3", "4"]);
  });
}

Deno.test("Loki's labels in protobuf are read with Prometheus's quoting", async () => {
  await using hub = await startTestHub();
  const labels = String.raw`{ app = "shop", say="a \"b\", c=\\}\n", "k.8s"='\xc3\xa9\u00e9', raw=` + "`\\n`,}";
  equal((await push(hub, loki("protobuf", [{ ...oneLine({}), labels }]))).status, 204);
  const [{ say, raw, "k.8s": dotted }] = hub.records("shop");
  deepEqual([say, dotted, raw], ['a "b", c=\\}\n', "éé", "\\n"]);
});

Deno.test("any content type but JSON is snappy protobuf to Loki, and either may be gzipped", async () => {
  await using hub = await startTestHub();
  const [json, protobuf] = ENCODINGS.map((encoding) => loki(encoding, [oneLine({ app: "shop" })]));
  const zipped = { "Content-Encoding": "gzip", "Content-Type": "Application/JSON; charset=utf-8" };
  await push(hub, { ...json, body: Buffer.from(gzipSync(json.body)) }, zipped);
  await push(hub, protobuf, { "Content-Type": "text/plain" });
  await push(hub, protobuf, { "Content-Encoding": "snappy" });
  equal(hub.messages("shop").length, 3);
});

Deno.test("a Loki line with a huge number of fields is kept whole, as text", async () => {
  await using hub = await startTestHub();
  const line = `{${'"a":1,'.repeat(20_000)}"b":2}`;
  await push(hub, loki("json", [oneLine({ app: "shop" }, line)]));
  ok(hub.messages("shop")[0] === line);
});

Deno.test("a bad Loki push gets plain text that names the cause, and none of it is stored", async () => {
  await using hub = await startTestHub();
  const good = oneLine({ app: "shop" });
  const raw = (...bytes: number[]) => ({ path: LOKI_PATH, encoding: "protobuf" as const, body: Buffer.from(bytes) });
  const cases = [
    [loki("json", [good, { stream: {}, values: [["yesterday", "a"]] }]), 400, /time in nanoseconds/],
    [{ ...loki("json", []), body: Buffer.from("{}") }, 400, /no "streams"/],
    [loki("protobuf", [good, { ...good, labels: "{app=shop}" }]), 400, /Cannot read the labels/],
    [{ ...loki("json", [good]), encoding: "protobuf" }, 400, /send Content-Type: application\/json/],
    [raw(0xff, 0xff, 0xff, 0xff, 0x0f, 0), 413, /--max-request-size/],
    [raw(0x80, 0x80, 0x80, 0x08, 0), 400, /too short for/],
    [raw(4, 0x01, 1), 400, /has no source/],
    ...ENCODINGS.map((it) => [loki(it, [good, oneLine({ a: "x".repeat(70_000) })]), 400, /labels are over/] as const),
  ] as const;
  for (const [request, wanted, cause] of cases) {
    const { status, type, message } = await push(hub, request);
    match(message, cause);
    ok(status === wanted && type === "text/plain", `${status} ${type}: ${message}`);
  }
  equal(hub.text("shop"), "");
});
