import { deepEqual, equal, match, ok } from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { MIB } from "../../../client/protocol/limits.ts";
import { refusalOf, startTestHub } from "../../support/hub.ts";
import { line, NOON } from "../../support/pipeline.ts";

Deno.test("NDJSON, JSON and text are all taken, whatever the content type says", async () => {
  await using hub = await startTestHub();
  let count = 0;
  const check = async (body: BodyInit, messages: string[], headers = {}) => {
    const stream = `s${count++}`;
    equal((await (await hub.post(stream, body, headers)).json()).accepted, messages.length);
    deepEqual(hub.messages(stream), messages);
  };

  await check(line("a") + line("b"), ["a", "b"]);
  await check('{"msg":"a"}\r\n\r\n{"message":"b"}', ["a", "b"]);
  await check('{\n  "msg": "a",\n  "n": 1\n}\n', ["a"]);
  await check('[{"msg":"a"},\n{"msg":"b"}, "c"]', ["a", "b", "c"]);
  await check("[INFO] a\n[WARN] b [x]", ["[INFO] a", "[WARN] b [x]"]);
  await check('{"msg":"unfinished', ['{"msg":"unfinished'], { "Content-Type": "application/json" });
  await check("a=b&c d", ["a=b&c d"], { "Content-Type": "application/x-www-form-urlencoded" });
  await check(gzipSync("a\nb\n"), ["a", "b"], { "Content-Encoding": "gzip" });
  await check(gzipSync("a\nb\n"), ["a", "b"]);
  await check(Buffer.from("\ufeffé\r\nb", "utf16le"), ["é", "b"]);
  await check(new Uint8Array([0xe4, 0xe0]), ["да"], { "Content-Type": "text/plain; charset=windows-1251" });
  await check("", []);
  await check(" \n\n", []);
});

Deno.test("a line gets the time of receipt and keeps the digits of its integers", async () => {
  await using hub = await startTestHub({ now: () => NOON });
  deepEqual(await (await hub.post("api", '[{"msg":"a","id":9007199254740993}]')).json(), { accepted: 1 });
  equal(hub.text("api"), '{"time":"2026-12-21T12:00:00.000Z","level":"info","msg":"a","id":9007199254740993}\n');
});

Deno.test("the query settles what the content leaves open, and a warning names the parameter", async () => {
  await using hub = await startTestHub({ now: () => NOON });
  const send = async (query: string) => {
    const body = "01/02/2026 10:00:00 started";
    const answer = await (await hub.get(`/api/streams/api/records?${query}`, { method: "POST", body })).json();
    return { ...answer, time: JSON.parse(hub.text("api").trim().split("\n").at(-1)!).time };
  };
  match((await send("")).warnings[0], /\?date-order=/);
  deepEqual(await send("date-order=dmy&timezone=Asia/Tokyo"), { accepted: 1, time: "2026-02-01T01:00:00.000Z" });
  match((await send("timezone=Mars")).error.message, /"timezone" is "Mars"/);
});

Deno.test("a request repeated under its Idempotency-Key is stored once, also at once and after a restart", async () => {
  await using hub = await startTestHub();
  const post = (stream: string, body: string) => hub.post(stream, body, { "Idempotency-Key": "k1" });
  const answers = await Promise.all([post("api", "a\nb"), post("api", "a\nb"), post("web", "c")]);
  await hub.restart();
  answers.push(await post("api", "a\nb"));

  deepEqual(await Promise.all(answers.map(async (it) => (await it.json()).accepted)), [2, 2, 1, 2]);
  equal((await refusalOf(post("api", "different"))).is, "422 idempotency_key_reused");
  deepEqual([hub.messages("api"), hub.messages("web")], [["a", "b"], ["c"]]);
});

Deno.test("a refused request names the cause and stores nothing", async () => {
  await using hub = await startTestHub({ limits: { maxRequestSize: MIB, maxStreams: 1 } });
  await hub.put("api", "kept");
  const check = async (request: Promise<Response>, is: string, cause: RegExp) => {
    const refusal = await refusalOf(request);
    equal(refusal.is, is);
    match(refusal.message, cause);
  };
  const big = "a line\n".repeat(MIB / 4);

  await check(hub.post("api", big), "413 request_too_large", /1 MiB.*--max-request-size/);
  await check(hub.post("api", new Blob([big]).stream()), "413 request_too_large", /--max-request-size/);
  await check(hub.post("api", gzipSync(big)), "413 request_too_large", /--max-request-size/);
  await check(hub.post("api", "a\n".repeat(MIB / 4)), "413 request_too_large", /as records/);
  await check(hub.post("api", gzipSync("a\n".repeat(999)).subarray(0, -9)), "400 bad_request", /gzip/);
  await check(hub.post("api", "plain", { "Content-Encoding": "gzip" }), "400 bad_request", /gzip/);
  await check(hub.post("api", "a", { "Content-Encoding": "br" }), "415 unsupported_encoding", /"br"/);
  await check(hub.post("api", "a", { "Content-Type": "text/plain; charset=x" }), "415 unsupported_encoding", /"x"/);
  await check(hub.post("api", "a", { "Idempotency-Key": "k".repeat(256) }), "400 bad_request", /Idempotency-Key/);
  await check(hub.post("second", "a"), "422 too_many_streams", /--max-streams/);
  for (const name of ["..%2Fup", ".hidden", "a%00", "a%5Cb", "a%20b", "%ff", "x".repeat(101)]) {
    await check(hub.post(name, "a"), "400 bad_stream", /stream name/);
  }

  deepEqual([...Deno.readDirSync(`${hub.data}/streams`)].map((entry) => entry.name).sort(), ["api", "tailrace"]);
  deepEqual([hub.messages("api"), hub.reports], [["kept"], []]);
});

Deno.test("a record over the limit is cut and marked, and JSON nested too deeply is kept as text", async () => {
  await using hub = await startTestHub();
  const deep = '{"a":'.repeat(65) + "1" + "}".repeat(65);
  await (await hub.post("api", `${line("é".repeat(MIB))}${deep}\n${line("next")}`)).json();

  const [cut, nested, next] = hub.text("api").split("\n");
  equal(Buffer.byteLength(cut) <= MIB && JSON.parse(cut)._truncated > MIB, true);
  deepEqual([JSON.parse(nested).msg, JSON.parse(next).msg], [deep, "next"]);
});

Deno.test("a body too large to parse whole gives the same records, and is text if it only looks like JSON", async () => {
  await using hub = await startTestHub({ limits: { maxRecordSize: 1024 }, now: () => 0 });
  const elements = Array.from({ length: 600 }, (_, index) => ({ level: "warn", msg: `é, [${index}] 🙂`, list: [{}] }));
  const post = async (stream: string, body: string) => void await (await hub.post(stream, body)).json();

  for (let at = 0; at < elements.length; at += 20) await post("parts", JSON.stringify(elements.slice(at, at + 20)));
  await post("whole", `\ufeff ${JSON.stringify(elements, null, 2)}\n`);
  ok(hub.messages("whole").length === 600 && hub.text("whole") === hub.text("parts"));

  await post("text", "[INFO] served [a, b]\n".repeat(600));
  deepEqual([hub.messages("text").length, hub.messages("text")[0]], [600, "[INFO] served [a, b]"]);
});

Deno.test("a body that starts as if it would grow past the limit is stored whole if it does not", async () => {
  await using hub = await startTestHub({ limits: { maxRequestSize: 2 ** 20 } });
  const body = "x\n".repeat(20_000) + `${"y".repeat(999)}\n`.repeat(900);
  deepEqual(await (await hub.post("app", body)).json(), { accepted: 20_900 });
  ok(hub.messages("app").join("\n") + "\n" === body);
  equal((await refusalOf(hub.post("other", "x\n".repeat(100_000)))).is, "413 request_too_large");
});
