import { deepEqual, equal, match, ok } from "node:assert/strict";
import { HUB_WINDOW_BYTES, MIB } from "../../../client/protocol/limits.ts";
import { journalGate } from "../../support/faulty_file_system.ts";
import { startTestHub } from "../../support/hub.ts";
import { line, NOON } from "../../support/pipeline.ts";
import { RawSocket } from "../../support/raw_socket.ts";
import { waitFor } from "../../support/wait.ts";

const batch = (seq: number, stream = "api") => ({ type: "batch", seq, stream });

Deno.test("an acknowledged batch is in its day file, byte for byte", async () => {
  await using hub = await startTestHub({ now: () => NOON });
  using producer = await hub.producer("p");
  deepEqual(producer.welcome, { type: "welcome", acked: 0, window: HUB_WINDOW_BYTES });

  const lines = '{"time":"2026-01-02T03:04:05.123456789Z","level":"warn","msg":"é \\u00e9","id":9007199254740993}\n';
  producer.send(batch(1, "API"), lines);
  deepEqual(await producer.next(), { type: "ack", seq: 1 });
  equal(Deno.readTextFileSync(`${hub.data}/streams/api/2026-12-21.0001.ndjson`), lines);
  equal(Deno.readTextFileSync(`${hub.data}/streams/api/current`), lines);
});

Deno.test("no batch is refused for its content", async () => {
  await using hub = await startTestHub();
  using producer = await hub.producer("p");
  producer.send(batch(1), `${line("stored")}plain\r\n\n{"broken\n{"msg":"json"}\nno line end`);
  producer.send(batch(2), new Uint8Array([0x63, 0x61, 0x66, 0xe9, 0x0a]));
  producer.socket.send(new Uint8Array([...new TextEncoder().encode(JSON.stringify(batch(3)) + "\n"), 0xe9]), {
    binary: false,
  });
  producer.send(batch(4));
  await producer.acked(4);
  deepEqual(hub.messages("api"), ["stored", "plain", '{"broken', "json", "no line end", "café", "é"]);
});

Deno.test("a batch sent again is acknowledged and stored once, also after a restart", async () => {
  await using hub = await startTestHub();
  using first = await hub.producer("p");
  for (const seq of [1, 1, 5, 2]) first.send(batch(seq), line(`seq ${seq}`));
  await first.acked(5);
  await hub.restart();

  using second = await hub.producer("p");
  equal(second.welcome.acked, 5);
  second.send(batch(5), line("again"));
  deepEqual(await second.next(), { type: "ack", seq: 5 });
  second.send(batch(6), line("seq 6"));
  await second.acked(6);
  deepEqual(hub.messages("api"), ["seq 1", "seq 5", "seq 6"]);
});

Deno.test("nothing is acknowledged or shown before the journal is synced, and one sync covers all that waited", async () => {
  const gate = journalGate();
  await using hub = await startTestHub({ fs: gate.fs });
  using producer = await hub.producer("p");
  using viewer = await hub.viewer(["*"], "now");

  gate.shut();
  producer.send(batch(1), line("first"));
  await waitFor("the first sync", () => gate.syncs === 1);
  for (let seq = 2; seq <= 50; seq++) producer.send(batch(seq, `s${seq}`), line("more"));
  deepEqual([await producer.drain(), await viewer.drain(), hub.text("api")], [[], [], ""]);

  gate.open();
  await producer.acked(50);
  equal(gate.syncs, 2);
});

Deno.test("a welcome waits for the batches of the producer's earlier connection, which is closed", async () => {
  const gate = journalGate();
  await using hub = await startTestHub({ fs: gate.fs });
  using earlier = await hub.producer("p");
  gate.shut();
  earlier.send(batch(1), line("in flight"));
  await waitFor("the sync", () => gate.syncs === 1);

  using later = await RawSocket.open(`${hub.url}/api/ingest`);
  later.send({ type: "hello", version: 1, producer: "p" });
  later.send(batch(2), line("sent ahead of the welcome"));
  equal((await earlier.next()).code, "superseded");
  deepEqual(later.frames, []);

  gate.open();
  equal((await later.next()).acked, 1);
  await later.acked(2);
  deepEqual(hub.messages("api"), ["in flight", "sent ahead of the welcome"]);
});

Deno.test("a producer that ignores its window is held back, and loses nothing", async () => {
  const gate = journalGate();
  await using hub = await startTestHub({ fs: gate.fs });
  using producer = await hub.producer("p");
  const lines = line("x".repeat(1000)).repeat(1000);

  gate.shut();
  for (let seq = 1; seq <= 40; seq++) producer.send(batch(seq), lines);
  let [unsent, unchanged] = [-1, 0];
  await waitFor("the hub to stop reading", () => {
    unchanged = producer.socket.bufferedAmount === unsent ? unchanged + 1 : 0;
    unsent = producer.socket.bufferedAmount;
    return unchanged > 20;
  });
  ok(unsent > 10 * MIB, `only ${unsent} bytes are held back`);

  gate.open();
  await producer.acked(40);
  equal(hub.text("api").length, 40 * lines.length);
});

Deno.test("a malformed frame gets an error that names the cause, and disturbs no one else", async () => {
  await using hub = await startTestHub({ limits: { maxStreams: 1 } });
  using bystander = await hub.producer("bystander");
  await hub.put("api", "before");

  const check = async (frames: string[], code: string, cause: RegExp) => {
    using socket = await RawSocket.open(`${hub.url}/api/ingest`);
    for (const frame of [...frames, `${JSON.stringify(batch(9))}\nafter the error`]) socket.socket.send(frame);
    await waitFor("the close", () => socket.closeCode);
    const error = socket.frames.at(-1);
    deepEqual([error.type, error.code, error.retry], ["error", code, false]);
    match(error.message, cause);
  };
  const hello = '{"type":"hello","version":1,"producer":"p"}';

  await check(["not json"], "bad_frame", /first line must be JSON/);
  await check([""], "bad_frame", /first line must be JSON/);
  await check(["null"], "bad_frame", /expected a frame of type/);
  await check(["[".repeat(50_000) + "]".repeat(50_000)], "bad_frame", /expected a frame of type|must be JSON/);
  await check(['{"type":"subscribe"}'], "bad_frame", /"type" is "subscribe"/);
  await check(['{"type":"hello","version":1}'], "bad_frame", /"producer" is missing/);
  await check(['{"type":"hello","version":2,"producer":"p"}'], "unsupported_version", /version 1, not 2/);
  await check([], "bad_frame", /hello before/);
  await check([hello, hello], "bad_frame", /one hello/);
  await check([hello, JSON.stringify(batch(0))], "bad_frame", /"seq" is 0/);
  await check([hello, JSON.stringify(batch(1.5))], "bad_frame", /"seq" is 1.5/);
  await check([hello, JSON.stringify(batch(1, "../up"))], "bad_stream", /"..\/up"/);
  await check([hello, JSON.stringify(batch(1, "\u212a"))], "bad_stream", /letters/);
  await check([hello, `${JSON.stringify(batch(1, "second"))}\nx`], "too_many_streams", /--max-streams/);
  await check([hello, "x".repeat(4 * MIB + 1)], "frame_too_large", /4 MiB.*--max-frame-size/);

  bystander.send(batch(1), line("after"));
  await bystander.acked(1);
  deepEqual(hub.messages("api"), ["before", "after"]);
  deepEqual(hub.reports, []);
});

Deno.test("a stopping hub acknowledges what is in flight before it closes", async () => {
  const gate = journalGate();
  await using hub = await startTestHub({ fs: gate.fs });
  using producer = await hub.producer("p");
  using viewer = await hub.viewer(["*"], "now");
  await hub.put("api", "first");
  gate.shut();
  producer.send(batch(1), line("over the socket"));
  await waitFor("the sync", () => gate.syncs === 2);

  const restarted = hub.restart();
  gate.open();
  await restarted;
  deepEqual(producer.frames.map((frame) => frame.seq ?? frame.code), [1, "shutting_down"]);
  deepEqual(await viewer.messages(2), ["first", "over the socket"]);
  deepEqual([...Deno.readDirSync(`${hub.data}/journal`)], []);
});

Deno.test("a peer that answers no ping is dropped, and an idle one that does is kept", async () => {
  await using hub = await startTestHub({ peerTimeoutMs: 300 });
  using idle = await hub.producer("idle");
  using silent = await RawSocket.open(`${hub.url}/api/ingest`, { autoPong: false });
  await waitFor("the drop", () => silent.closeCode);
  deepEqual(await idle.drain(), []);
});
