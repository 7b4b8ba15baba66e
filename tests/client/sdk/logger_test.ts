import assert from "node:assert/strict";
import { createLogger, type LoggerOptions } from "../../../client/mod.ts";
import { LEVELS } from "../../../client/protocol/record.ts";
import { ScriptedHub, type ScriptedPeer } from "../../support/scripted_hub.ts";
import { waitFor } from "../../support/wait.ts";

const recordsOf = (peer: ScriptedPeer) =>
  peer.of("batch").flatMap((batch) => batch.text.trimEnd().split("\n")).map((line) => JSON.parse(line));

/** Welcomes the first connection and acknowledges whatever comes on it. */
async function acceptAll(hub: ScriptedHub) {
  const peer = await hub.peer(0);
  peer.socket.addEventListener("message", () => peer.send({ type: "ack", seq: peer.of("batch").at(-1)!.seq }));
  peer.welcome();
  return peer;
}

Deno.test("a level option is a minimum or a set, and a child may have its own", async () => {
  await using hub = new ScriptedHub();
  const log = createLogger({ url: hub.url, stream: "API", level: "error", fields: { app: "a" } });
  const child = log.child({ part: "b" }, { level: ["trace", "warn"] });
  for (const logger of [log, child]) for (const level of LEVELS) logger[level]("m");
  const peer = await acceptAll(hub);

  assert.equal(await log.close(), true);
  const seen = recordsOf(peer).map(({ level, app, part = "" }) => level + app + part);
  assert.deepEqual(seen, ["errora", "fatala", "traceab", "warnab"]);
  assert.deepEqual([log.enabled("warn"), child.enabled("warn"), peer.of("batch")[0].stream], [false, true, "api"]);
});

Deno.test("a line goes at once when the link is idle, and lines gather while one is in flight", async () => {
  await using hub = new ScriptedHub();
  await using log = createLogger({ url: hub.url, stream: "s", deadline: 30_000 });
  const peer = await hub.peer(0);
  peer.welcome();
  log.info("first");
  await peer.received("batch");

  for (let n = 0; n < 5; n++) await new Promise((resolve) => setTimeout(() => resolve(log.info("later"))));
  peer.send({ type: "ack", seq: 1 });
  assert.deepEqual((await peer.received("batch", 2)).map((batch) => batch.seq), [1, 6]);

  let flushed = false;
  const flush = log.flush().then((result) => flushed = result);
  await new Promise((resolve) => setTimeout(resolve));
  assert.equal(flushed, false);
  peer.send({ type: "ack", seq: 6 });
  assert.equal(await flush, true);
});

Deno.test("a full buffer drops the oldest records, and a gap record counts them exactly", async () => {
  await using hub = new ScriptedHub();
  const log = createLogger({ url: hub.url, stream: "s", bufferSize: 20_000 });
  for (let n = 0; n < 5000; n++) log.info("m", { n });
  const peer = await acceptAll(hub);
  assert.equal(await log.close(), true);

  const [gap, ...kept] = recordsOf(peer);
  assert.equal(gap._kind, "gap");
  assert.deepEqual(
    kept.map((record) => record.n),
    Array.from({ length: 5000 - gap.dropped }, (_, n) => gap.dropped + n),
  );
  assert.ok(kept.length > 200 && kept.length < 320, `kept ${kept.length}`);
});

Deno.test("flush and close give up at the deadline, with one warning", async () => {
  await using hub = new ScriptedHub();
  const warnings: string[] = [];
  const log = createLogger({ url: hub.url, stream: "s", deadline: 50, onWarning: (text) => warnings.push(text) });
  await hub.peer(0);
  log.info("m");
  assert.deepEqual([await log.flush(), await log.close(), await log.close()], [false, false, false]);
  assert.equal(warnings.length, 1);
  assert.match(warnings[0], /Cannot deliver 1 record of "s" to the hub at http:.*does not answer/);
});

Deno.test("a hub's final refusal is told once, and ends the waiting", async () => {
  await using hub = new ScriptedHub();
  const warnings: string[] = [];
  await using log = createLogger({
    url: hub.url,
    stream: "s",
    deadline: 1e9,
    onWarning: (text) => warnings.push(text),
  });
  log.info("m");
  const flushed = log.flush();
  (await hub.peer(0)).send({ type: "error", code: "too_many_streams", message: "No room.", retry: false });
  assert.equal(await flushed, false);
  log.info("m");
  assert.equal(await log.flush(), false);
  assert.deepEqual(warnings.map((text) => text.replace(/.*\d: /, "")), ["No room. Nothing more will be sent."]);
});

Deno.test("await using closes a logger but only flushes a child, and a later record is not dropped in silence", async () => {
  await using hub = new ScriptedHub();
  const warnings: string[] = [];
  const log = createLogger({ url: hub.url, stream: "s", onWarning: (text) => warnings.push(text) });
  const peer = await acceptAll(hub);
  for (const logger of [log.child({}), log]) {
    await using scoped = logger;
    scoped.info("m");
  }
  assert.equal(recordsOf(peer).length, 2);
  await waitFor("the close", () => peer.closed);
  log.info("late");
  log.info("later");
  assert.deepEqual(warnings, ["A record was logged after close(), and is dropped."]);
});

Deno.test("an option that is not valid is named", () => {
  const refuses = (options: object, message: RegExp) =>
    assert.throws(() => createLogger({ stream: "s", ...options } as LoggerOptions), message);
  refuses({ stream: "../x" }, /"..\/x" as the logger's stream/);
  refuses({ stream: undefined }, /logger's stream/);
  refuses({ level: ["info", "loud"] }, /logger's level/);
  refuses({ url: "ftp://x" }, /hub's address/);
  refuses({ bufferSize: NaN }, /bufferSize/);
  refuses({ deadline: "5s" }, /deadline/);
  refuses({ spool: "folder" }, /dir/);
});
