import assert from "node:assert/strict";
import { routeUrl } from "../../../client/sdk/hubs.ts";
import { retryDelay } from "../../../client/sdk/link.ts";
import { Producer, type ProducerOptions } from "../../../client/sdk/producer.ts";
import { ScriptedHub } from "../../support/scripted_hub.ts";
import { waitFor } from "../../support/wait.ts";

function start(url: string, options: Partial<ProducerOptions> = {}) {
  const events: string[] = [];
  const producer = new Producer({
    url,
    id: "p",
    onWelcome: (acked) => events.push(`welcome ${acked}`),
    onAck: (seq) => events.push(`ack ${seq}`),
    onDown: (reason) => events.push(`down ${reason}`),
    onFatal: (error) => events.push(`fatal ${error.message}`),
    ...options,
  });
  const send = (seq: number) =>
    producer.send({ seq, stream: "s", payload: new TextEncoder().encode(`batch ${seq}.\n`) });
  const saw = (event: string) => waitFor(event, () => events.includes(event));
  return { producer, events, send, saw, [Symbol.dispose]: () => producer.close() };
}

Deno.test("after a lost connection only the batches that the hub lacks are sent again", async () => {
  await using hub = new ScriptedHub();
  using client = start(hub.url);
  [1, 2, 3].forEach(client.send);

  const first = await hub.peer(0);
  assert.deepEqual(first.frames, [{ type: "hello", version: 1, producer: "p", text: "" }]);
  first.welcome();
  await first.received("batch", 3);
  first.send({ type: "error", code: "write_failed", message: "disk full", retry: true });

  const second = await hub.peer(1);
  second.welcome(2);
  assert.deepEqual(await second.received("batch"), [{ type: "batch", seq: 3, stream: "s", text: "batch 3.\n" }]);
  assert.equal(client.producer.unackedBytes, 9);
  second.send({ type: "ack", seq: 3 });
  await client.saw("ack 3");
  assert.deepEqual(client.events, ["welcome 0", "down disk full", "welcome 2", "ack 2", "ack 3"]);
  assert.equal(client.producer.unackedBytes, 0);
});

Deno.test("no more than the window is in flight", async () => {
  await using hub = new ScriptedHub();
  using client = start(hub.url, { heartbeatMs: 150 });
  [1, 2, 3, 4].forEach(client.send);

  const peer = await hub.peer(0);
  peer.welcome(0, 20);
  await peer.received("batch", 2);
  // A ping comes only after a silence, so it shows that nothing more is on its way.
  await waitFor("a ping after the batches", () => peer.frames.at(-1)!.type === "ping");
  assert.deepEqual(peer.of("batch").map((batch) => batch.seq), [1, 2]);
  peer.send({ type: "ack", seq: 2 });
  await peer.received("batch", 4);
});

Deno.test("a hub that falls silent is pinged, then left for a new connection", async () => {
  await using hub = new ScriptedHub();
  using client = start(hub.url, { heartbeatMs: 50 });
  await client.saw("down the hub does not answer");
  await waitFor(
    "a ping and another connection",
    () => hub.peers.length > 1 && hub.peers.some((peer) => peer.of("ping").length),
  );
});

Deno.test("an error without retry stops the producer", async () => {
  await using hub = new ScriptedHub();
  using client = start(hub.url);
  const peer = await hub.peer(0);
  peer.send({ type: "error", code: "too_many_streams", message: "no room", retry: false });
  await waitFor("the close", () => peer.closed);
  assert.deepEqual(client.events, ["fatal no room"]);
});

Deno.test("a proxy's error is retried, and the hub's own refusal is final", async () => {
  await using hub = new ScriptedHub();
  const answers = [
    new Response("<h1>Not Found</h1>", { status: 404 }),
    Response.json({ error: { code: "busy", message: "too many connections" } }, { status: 503 }),
    Response.json({ error: { code: "bad_host", message: "foreign Host" } }, { status: 403 }),
  ];
  hub.refuse = () => answers.shift();
  using client = start(hub.url);
  await client.saw("fatal foreign Host");
  assert.deepEqual(client.events.slice(0, 2), [
    "down the answer was HTTP 404, not a WebSocket",
    "down too many connections",
  ]);
});

Deno.test("a WebSocket server that is not a hub is named as such", async () => {
  await using hub = new ScriptedHub();
  using client = start(hub.url);
  (await hub.peer(0)).socket.send("hello there");
  await client.saw("down the answer is not from a Tailrace hub");
});

Deno.test("waits between tries grow, vary and have a ceiling", () => {
  const delays = (failures: number) => Array.from({ length: 50 }, () => retryDelay(failures));
  assert.ok(Math.max(...delays(0)) < Math.min(...delays(3)));
  assert.ok(new Set(delays(3)).size > 1);
  assert.ok(Math.max(...delays(5000)) <= 3000);
});

Deno.test("a hub's address may be written in any usual way", () => {
  const check = (hub: string, expected: string) => assert.equal(routeUrl(hub, "ingest").href, expected);
  check("localhost:7480", "ws://localhost:7480/api/ingest");
  check("https://example.test/logs/", "wss://example.test/logs/api/ingest");
  check("ws://[::1]:7480/api/ingest", "ws://[::1]:7480/api/ingest");
  assert.throws(() => routeUrl("ftp://example.test", "live"), /hub's address/);
  assert.throws(() => routeUrl("", "live"), /hub's address/);
});

Deno.test("a hub that says when to come back is not asked before", async () => {
  await using hub = new ScriptedHub();
  const times: number[] = [];
  const error = { code: "rate_limited", message: "Too fast.", retryAfter: 1 };
  hub.refuse = () => times.push(performance.now()) === 1 ? Response.json({ error }, { status: 429 }) : undefined;
  using client = start(hub.url);
  await hub.peer(0);
  assert.ok(times[1] - times[0] >= 1000);
  assert.deepEqual(client.events, ["down Too fast."]);
});

Deno.test("a refusal for good stops a producer only when no other hub takes it", async () => {
  await using behind = new ScriptedHub();
  await using other = new ScriptedHub();
  behind.refuse = () => Response.json({ error: { code: "unauthorized", message: "Check --token." } }, { status: 401 });
  using client = start(`${behind.url},${other.url}`);
  (await other.peer(0)).welcome();
  await client.saw("welcome 0");

  other.refuse = behind.refuse;
  other.peers[0].socket.close();
  await client.saw("fatal Check --token.");
});

Deno.test("a secret in the wrong place is refused without being repeated", () => {
  for (const options of [{ url: "http://u:secret@h" }, { url: "h/?token=secret" }, { token: "secret\r\nX: y" }]) {
    assert.throws(
      () => start("h", options),
      (error: Error) => error.name === "UserError" && !/secret/.test(error.message),
    );
  }
});
