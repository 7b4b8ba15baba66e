import { deepEqual, equal, match, ok } from "node:assert/strict";
import { Buffer } from "node:buffer";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { KIB, MIB } from "../../../client/protocol/limits.ts";
import { journalGate } from "../../support/faulty_file_system.ts";
import { refusalOf, startTestHub } from "../../support/hub.ts";
import { metricsOf, waitForMetric } from "../../support/metrics.ts";
import { line } from "../../support/pipeline.ts";
import { HANDSHAKE, RawHttp } from "../../support/raw_http.ts";
import { RawSocket } from "../../support/raw_socket.ts";
import { waitFor } from "../../support/wait.ts";

const POST = "POST /api/streams/app/records";
const KIB_LINE = line("x".repeat(KIB - line("").length));

/** Sends `text` again and again until the hub closes the connection. */
const drip = (raw: RawHttp, text: string) =>
  waitFor("the hub to close the connection", () => (raw.socket.write(text), raw.isClosed));

Deno.test("a peer that is silent or endlessly slow is dropped at any stage, and stores nothing", async (t) => {
  await using hub = await startTestHub({ peerTimeoutMs: 200 });
  const stage = (name: string, act: (raw: RawHttp) => Promise<unknown>) =>
    t.step(name, async () => {
      using raw = (await RawHttp.open(hub.url)).read();
      await act(raw);
      await raw.closed();
    });

  await stage("before its request", (raw) => raw.closed());
  await stage("in its headers", (raw) => (raw.socket.write("GET / HTTP/1.1\r\nX: "), drip(raw, "x")));
  await stage("in the headers of a second request", async (raw) => {
    await raw.ask("GET /healthz").received(/ok/);
    raw.socket.write("GET / HTTP/1.1\r\nX: ");
    await drip(raw, "x");
  });
  await stage("after its answer", (raw) => raw.ask("GET /healthz").received(/ok/));
  await stage("silent in its body", async (raw) => {
    raw.ask(POST, { "Content-Length": 1000 }).socket.write("one\ntwo\n");
    await raw.received(/503.*--peer-timeout/s);
  });
  await stage("slow in its body", (raw) => drip(raw.ask(POST, { "Content-Length": MIB }), "x\n"));
  await stage(
    "slow in a body that is refused",
    (raw) => drip(raw.ask("POST /nowhere", { "Content-Length": MIB }), "x"),
  );
  await stage("silent in the sign-in form", (raw) => raw.ask("POST /sign-in", { "Content-Length": 100 }).closed());
  await stage("before its hello", async (raw) => {
    await raw.ask("GET /api/ingest", HANDSHAKE).received(/No hello.*--peer-timeout/s);
    raw.socket.end();
  });
  deepEqual([hub.text("app"), hub.reports], ["", []]);
});

Deno.test("a download that is not taken is dropped, and a request that waits for the hub is not", async () => {
  const gate = journalGate();
  await using hub = await startTestHub({ peerTimeoutMs: 300, fs: gate.fs });
  await hub.put("big", ...Array(24).fill("x".repeat(MIB - 100)));
  gate.shut();
  const waiting = hub.put("app", "patient");

  using raw = (await RawHttp.open(hub.url)).ask("GET /api/export");
  await drip(raw, "\r\n").finally(gate.open);
  await waiting;
});

Deno.test("an upload that is cut off stores nothing and frees its room", async () => {
  await using hub = await startTestHub();
  const text = KIB_LINE.repeat(100);
  const packed = gzipSync(text, { level: 0 });
  const uploads = [
    [{ "Content-Length": text.length + 1 }, text],
    [{ "Transfer-Encoding": "chunked" }, `${text.length.toString(16)}\r\n${text}\r\n`],
    [{ "Content-Length": packed.length + 1, "Content-Encoding": "gzip" }, packed],
  ] as const;
  for (const ending of ["end", "destroy"] as const) {
    for (const [headers, body] of uploads) {
      using raw = (await RawHttp.open(hub.url)).read().ask(POST, headers);
      raw.socket.write(body);
      await waitForMetric(hub.url, "in_flight_bytes", (bytes) => bytes > 0);
      raw.socket[ending]();
      await waitForMetric(hub.url, "in_flight_bytes", (bytes) => bytes === 0);
    }
  }
  equal((await refusalOf(hub.post("app", packed.subarray(0, -4)))).is, "400 bad_request");
  await hub.restart();
  deepEqual([hub.text("app").length, hub.reports], [0, []]);
});

Deno.test("input past a limit is refused by the limit's name before it has all come, compressed input too", async () => {
  await using hub = await startTestHub({ limits: { maxRequestSize: 2 * MIB } });
  using stated = (await RawHttp.open(hub.url)).read().ask(POST, { "Content-Length": 2 * MIB + 1 });
  await stated.received(/413.*--max-request-size/s);

  using endless = (await RawHttp.open(hub.url)).read().ask(POST, { "Transfer-Encoding": "chunked" });
  endless.socket.write(`ffffffff\r\n${"x".repeat(2 * MIB + 1)}`);
  await endless.received(/413.*--max-request-size/s);

  // 1.6 GB once unpacked.
  const member = gzipSync(new Uint8Array(16 * MIB));
  const bomb = Buffer.concat(Array(100).fill(member));
  for (const headers of [{}, { "Content-Encoding": "gzip" }] as Record<string, string>[]) {
    match((await refusalOf(hub.post("app", bomb, headers))).message, /limit of 2 MiB.*--max-request-size/);
  }

  using socket = (await RawHttp.open(hub.url)).read().ask("GET /api/ingest", HANDSHAKE);
  await socket.received(/101/);
  socket.socket.write(Uint8Array.fromHex("82ff000000004000000000000000"));
  await socket.received(/--max-frame-size/);
  await waitForMetric(hub.url, "in_flight_bytes", (bytes) => bytes === 0);
  equal(hub.text("app"), "");
});

Deno.test("while the disk is slow, senders are held back within the budget, and then all is stored", async () => {
  const gate = journalGate();
  await using hub = await startTestHub({ fs: gate.fs, limits: { maxInFlight: 6 * MIB } });
  using all = new DisposableStack();
  all.defer(gate.open);
  gate.shut();

  const body = Buffer.from(KIB_LINE.repeat(24 * KIB));
  const uploads: RawHttp[] = [];
  for (let count = 0; count < 3; count++) {
    uploads.push(all.use(await RawHttp.open(hub.url)).read().ask(POST, { "Content-Length": body.length }));
    uploads.at(-1)!.socket.write(body);
  }
  const producers: RawSocket[] = [];
  for (let count = 0; count < 8; count++) {
    producers.push(all.use(await hub.producer(`p${count}`)));
    for (let seq = 1; seq <= 8; seq++) {
      producers[count].send({ type: "batch", seq, stream: "sent" }, KIB_LINE.repeat(250));
    }
  }

  await waitForMetric(hub.url, "backlog_bytes", (bytes) => bytes >= body.length);
  await waitForMetric(hub.url, "in_flight_waiting", (count) => count >= 2 + producers.length);
  // Long enough for a hub that reads on regardless to have read it all, and for slow peers to be evicted.
  await sleep(2500);
  equal(uploads.filter(({ socket }) => socket.writableLength > 0).length, 2);
  ok((await metricsOf(hub.url)).tailrace_backlog_bytes <= body.length + 2 * MIB);

  gate.open();
  for (const upload of uploads) await upload.received(/"accepted":24576/);
  for (const producer of producers) await producer.acked(8);
  await waitForMetric(hub.url, "in_flight_bytes", (bytes) => bytes === 0);
  deepEqual([hub.text("app").length, hub.text("sent").length], [3 * body.length, 64 * 250 * KIB]);
});

Deno.test("unfinished uploads and frames give way to a sender that waits for their room", async () => {
  await using hub = await startTestHub({ limits: { maxInFlight: 6 * MIB } });
  using upload = (await RawHttp.open(hub.url)).read().ask(POST, { "Content-Length": 500 * KIB });
  using socket = (await RawHttp.open(hub.url)).read().ask("GET /api/ingest", HANDSHAKE);
  await socket.received(/101/);
  socket.socket.write(Uint8Array.fromHex("82ff000000000007d00000000000"));
  await waitForMetric(hub.url, "in_flight_bytes", (bytes) => bytes === 1000 * KIB);

  await hub.put("app", "small, and never kept waiting");
  deepEqual(await (await hub.post("app", KIB_LINE.repeat(500))).json(), { accepted: 500 });
  for (const slow of [upload, socket]) await slow.received(/too slow.*--max-in-flight/);
});

Deno.test("viewers that take nothing give way to one that waits for their room", async () => {
  await using hub = await startTestHub({ limits: { maxInFlight: 3 * MIB } });
  await (await hub.post("app", KIB_LINE.repeat(24 * KIB))).json();
  using stalled = await hub.viewer(["app"], "start");
  stalled.socket.pause();
  await waitForMetric(hub.url, "in_flight_bytes", (bytes) => bytes > 256 * KIB);

  using polite = await hub.viewer(["app"], { last: 2000 });
  equal((await polite.messages(2000)).length, 2000);
});
