import { deepEqual, equal, ok } from "node:assert/strict";
import { ArrayParser, startsJsonArray } from "../../../client/parse/array_parser.ts";
import { jsonBodyLines } from "../../../client/parse/json_body.ts";
import { RecordParser } from "../../../client/parse/record_parser.ts";
import { toStoredLine } from "../../../client/parse/stored_line.ts";
import { FIXED, linesOf, messagesOf, RECEIPT, recordsOf, utf16, utf8 } from "../../support/parsing.ts";
import { TRACES } from "../../support/stack_traces.ts";

const TIME = "2024-03-15T09:30:05.123Z";
const STORED = `{"time":"${TIME}", "level":"warn","msg":"\\u0061","n":1.0,"n":2}`;

function check(line: string, expected: object) {
  deepEqual(recordsOf(line), [{ time: TIME, level: "warn", msg: "slow", ...expected }]);
}

Deno.test("time, level and message are found in each logger's JSON, and every other field is kept", () => {
  check(`{"level":40,"time":1710495005123,"pid":7,"msg":"slow"}`, { pid: 7 });
  check(`{"name":"shop","level":40,"msg":"slow","time":"${TIME}","v":0}`, { name: "shop", v: 0 });
  check(`{"level":"\\u001b[33mwarn\\u001b[39m","message":"slow","timestamp":"${TIME}"}`, {});
  check(`{"level":"warn","ts":1710495005.123,"caller":"a.go:1","msg":"slow"}`, { caller: "a.go:1" });
  check(`{"@t":"${TIME}","@l":"Warning","@m":"slow","@mt":"{A}","A":"slow"}`, { "@mt": "{A}", A: "slow" });
  check(`{"Timestamp":"2024-03-15T10:30:05.123+01:00","Level":"Warning","MessageTemplate":"slow"}`, {});
  check(`{"@timestamp":"${TIME}","log.level":"WARN","message":"slow","ecs":{"v":8}}`, { ecs: { v: 8 } });
  check(`{"@timestamp":"${TIME}","log":{"level":"warn"},"message":"slow"}`, { log: { level: "warn" } });
  check(`{"__REALTIME_TIMESTAMP":"1710495005123456","PRIORITY":"4","MESSAGE":[115,108,111,119],"_PID":"7"}`, {
    time: "2024-03-15T09:30:05.123456Z",
    _PID: "7",
  });
  check(`{"t":{"$date":"${TIME}"},"s":"W","msg":"slow"}`, { t: { $date: TIME }, s: "W" });
  check(`{"asctime":"2024-03-15 09:30:05,123","levelname":"WARNING","message":"slow"}`, {});
  check(`{"message":"slow","level":300,"level_name":"WARNING","datetime":"${TIME}"}`, { original_level: 300 });
  check(`{"timestamp":"${TIME}","level":"WARN","fields":{"message":"slow"}}`, { fields: { message: "slow" } });
  check(`{"time":"2024-03-15 10:30:05.123 +0100 CET m=+0.5","level":"WARN+2","msg":"slow"}`, {});
});

Deno.test("logfmt is read like JSON", () => {
  check(`time="${TIME}" level=warning msg=slow path="/a \\"b\\"" empty= dir="C:\\data"`, {
    path: '/a "b"',
    empty: "",
    dir: "C:\\data",
  });
  check(`ts=${TIME} lvl=warn ms=5`, { msg: `ts=${TIME} lvl=warn ms=5`, ms: "5" });
  const sentence = `time="${TIME}" level=warn msg=two words`;
  check(sentence, { msg: sentence });
});

Deno.test("an epoch's unit is told by its size, as a number or a string", () => {
  const cases = [
    ["1710495005", "000"],
    ["1710495005123", "123"],
    ["1710495005123456", "123456"],
    ["1710495005123456789", "123456789"],
    ["1710495005123.5", "1235"],
    ["1.710495005123e+09", "123"],
  ];
  for (const [epoch, fraction] of cases) {
    for (const json of [epoch, `"${epoch}"`]) {
      equal(recordsOf(`{"time":${json}}`)[0].time, `2024-03-15T09:30:05.${fraction}Z`);
    }
  }
});

Deno.test("numbers are levels as in syslog and pino", () => {
  const levels = [0, 2, 3, 4, 5, 7, 10, 20, 30, 35, 50, 60].map((n) => recordsOf(`{"level":${n}}`)[0].level);
  equal(levels.join(" "), "fatal fatal error warn info debug trace debug info info error fatal");
});

Deno.test("a value that can't serve under a reserved key is kept as original_<key>", () => {
  deepEqual(recordsOf(`{"time":12.5,"level":"loud","msg":{"a":1},"original_time":1}`), [{
    time: RECEIPT,
    level: "info",
    msg: "",
    original_time_2: 12.5,
    original_level: "loud",
    original_msg: { a: 1 },
    original_time: 1,
  }]);
  check(`{"time":"${TIME}","level":"warn","msg":"slow","\\u006dsg":"again"}`, { original_msg: "again" });
  equal(recordsOf(`{"time":"2024-02-30T09:30:05.123Z","level":"warn","msg":""}`)[0].time, RECEIPT);
});

Deno.test("digits stay exact and no key is special", () => {
  const fields = `"id":9007199254740993,"deep":[1e400,-0.10],"__proto__":{"a":1},"constructor":2`;
  deepEqual(linesOf(`{${fields}}`), [`{"time":"${RECEIPT}","level":"info","msg":"",${fields}}`]);
});

Deno.test("a line in stored form passes byte for byte", () => {
  equal(toStoredLine(STORED, { now: 0 }), STORED);
  deepEqual(linesOf(STORED, { keepStoredForm: true, origin: { host: "a" } }), [STORED]);
  equal(toStoredLine(" \t", { now: 0 }), undefined);
});

Deno.test("origin and fields go to each record that lacks them", () => {
  const options = { origin: { host: "a", path: "/p" }, fields: { env: "prod", path: "/q" } };
  const added = recordsOf(`text\n{"host":"own"}\n${STORED}`, options).map(({ host, path, env }) => [host, path, env]);
  deepEqual(added, [["a", "/q", "prod"], ["own", "/q", "prod"], ["a", "/q", "prod"]]);
  const [kept] = recordsOf(STORED, { ...options, keepStoredForm: true });
  deepEqual([kept.host, kept.env], [undefined, "prod"]);
});

Deno.test("NaN, a last comma and a bare tab do not cost a line its fields", () => {
  check(`{"time":"${TIME}","level":"warn","msg":"slow","a":NaN,"b":[-Infinity,],"c":"NaN,}\t"},`, {
    a: "NaN",
    b: ["-Infinity"],
    c: "NaN,}\t",
  });
});

Deno.test("broken JSON, and JSON nested too deep, are kept as text", () => {
  const nested = (depth: number) => `{"level":"warn","a":${"[".repeat(depth - 1)}${"]".repeat(depth - 1)}}`;
  ok(recordsOf(nested(64))[0].a);
  for (const line of [nested(65), nested(100_000), `{"a":1 "b"}`, `[1,2]`, `"text"`]) {
    deepEqual(messagesOf(line), [line]);
  }
});

Deno.test("JSON over the limit has its longest string cut, and keeps its fields", () => {
  const [line] = linesOf(JSON.stringify({ msg: "big", body: "é".repeat(700), id: 7 }), { maxRecordSize: 1024 });
  const { msg, body, id, _truncated } = JSON.parse(line);
  deepEqual([msg, id, 2 * body.length + _truncated], ["big", 7, 1400]);
  ok(utf8(line).length <= 1024 && body.length > 400);
});

const docker = (log: string, stream = "stdout", time = TIME) => JSON.stringify({ log, stream, time }) + "\n";

Deno.test("Docker's lines are unwrapped, and split ones joined for each output stream", () => {
  const input = docker("WARN sl") + docker("oth", "stderr") + docker("ow\r\n") + docker("er\n", "stderr");
  deepEqual(recordsOf(input), [
    { time: TIME, level: "warn", msg: "WARN slow", stream: "stdout" },
    { time: TIME, level: "info", msg: "other", stream: "stderr" },
  ]);
  check(docker(`{"level":40,`) + docker(`"msg":"slow"}\n`), { stream: "stdout" });
});

Deno.test("CRI lines are unwrapped and joined", () => {
  const input =
    `${TIME} stdout P one \n${TIME} stderr F other\n${TIME} stdout F two\n${TIME} stdout F\n${TIME} stdout P end`;
  deepEqual(messagesOf(input), ["other", "one two", "end"]);
});

Deno.test("a container's trace is whole though its other stream interrupts, and the order stays", () => {
  const [first, ...rest] = TRACES.Python.split("\n").map((line) => docker(`${line}\n`, "stderr"));
  deepEqual(messagesOf([first, docker("tick\n"), ...rest].join("")), [TRACES.Python, "tick"]);
});

Deno.test("one line on a container's quiet stream does not hold back its busy one", () => {
  const later = docker("out\n", "stdout", "2024-03-15T09:30:07Z");
  equal(new RecordParser(FIXED).push(utf8(docker("err\n", "stderr") + later + later)).length, 2);
});

Deno.test("a container's own time is used only if it states its zone", () => {
  const input = docker("2020-01-01 00:00:00 local\n") + docker("2020-01-01T00:00:00Z zoned\n");
  deepEqual(recordsOf(input).map((record) => record.time), [TIME, "2020-01-01T00:00:00.000Z"]);
});

const ARRAY = `[\n  {\n    "msg": "é ], \\" \\\\",\n    "id": 9007199254740993\n  },\n  "WARN text",\n  ${STORED}\n]\n`;
const ARRAY_LINES = [
  `{"time":"${RECEIPT}","level":"info","msg":"é ], \\" \\\\","id":9007199254740993}`,
  `{"time":"${RECEIPT}","level":"warn","msg":"WARN text"}`,
  STORED,
];

Deno.test("a body that is one JSON array or object gives its records", () => {
  deepEqual([...jsonBodyLines(ARRAY, FIXED)!], ARRAY_LINES);
  deepEqual([...jsonBodyLines(`{\n "time": "${TIME}",\n "level": "warn",\n "msg": "a b"\n}`, FIXED)!], [
    `{"time":"${TIME}","level":"warn","msg":"a b"}`,
  ]);
  deepEqual([...jsonBodyLines("[ ]", FIXED)!], []);
  for (const text of ["", "{}\n{}", "[INFO] a [b]", "12"]) equal(jsonBodyLines(text, FIXED), undefined);
});

Deno.test("an array gives the same records a byte at a time, and what follows it is not lost", () => {
  const text = `${ARRAY}${ARRAY}after\n`;
  for (const bytes of [utf8(text), utf16(`\ufeff${text}`, "le")]) {
    equal(startsJsonArray(bytes, false, FIXED), true);
    const parser = new ArrayParser(bytes, FIXED);
    const lines = [...bytes].flatMap((byte) => parser.push(Uint8Array.of(byte))).concat(parser.end());
    deepEqual(lines, [...ARRAY_LINES, ...ARRAY_LINES, ...linesOf("after")]);
  }
});

Deno.test("text that starts with a bracket is no array", () => {
  for (const text of ["[INFO] a\n", "[2024-03-15 09:30:05] a\n", '[{"user":7}] signed in\n', "[1] a\n", "[] a\n"]) {
    equal(startsJsonArray(utf8(text), false, FIXED), false, text);
  }
  equal(startsJsonArray(utf8("[\n"), false, FIXED), undefined);
});
