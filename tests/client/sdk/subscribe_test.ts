import assert from "node:assert/strict";
import { subscribe, type SubscribeOptions } from "../../../client/mod.ts";
import { encodeFrame } from "../../../client/protocol/frames.ts";
import { parseRecord } from "../../../client/sdk/parse_record.ts";
import { ScriptedHub } from "../../support/scripted_hub.ts";
import { waitFor } from "../../support/wait.ts";

const FILE = "2026-01-01.0001.ndjson";
const at = (offset: number, file = FILE) => ({ file, offset });

async function start(hub: ScriptedHub, options: Partial<SubscribeOptions> = {}) {
  const stop = new AbortController();
  const subscription = subscribe({ url: hub.url, streams: ["*"], signal: stop.signal, ...options });
  const lines = subscription[Symbol.asyncIterator]();
  const first = lines.next();
  const peer = await hub.peer(0);
  peer.send({ type: "subscribed", cursors: { a: at(10), constructor: at(7) } });
  return { subscription, lines, first, peer, stop, [Symbol.dispose]: () => stop.abort() };
}

Deno.test("each line comes with its byte offset and the cursor after it", async () => {
  await using hub = new ScriptedHub();
  using viewer = await start(hub);
  viewer.peer.range("a", FILE, 10, '{"msg":"é€"}\n{"id":9007199254740993}\n');

  const { value: first } = await viewer.first;
  assert.deepEqual({ ...first }, { stream: "a", file: FILE, offset: 10, line: '{"msg":"é€"}', cursor: at(26) });
  assert.deepEqual(viewer.subscription.cursors, { a: at(26), constructor: at(7) });
  const { value: second } = await viewer.lines.next();
  assert.deepEqual([second.offset, second.record.id], [26, 9007199254740993n]);
});

Deno.test("a slow loop reports only what it has consumed, and resumes with no gap or repeat", async () => {
  await using hub = new ScriptedHub();
  const states: string[] = [];
  using viewer = await start(hub, { from: { last: 5 }, onState: (state) => states.push(state) });
  assert.deepEqual(viewer.peer.frames[0].from, { last: 5 });
  assert.ok(viewer.peer.frames[0].window > 0);
  viewer.peer.range("a", FILE, 10, "1\n2\n");
  viewer.peer.range("a", FILE, 14, "3\n");
  const seen = [(await viewer.first).value.line];
  viewer.peer.socket.close();

  const peer = await hub.peer(1);
  assert.deepEqual(viewer.peer.of("consumed"), []);
  assert.deepEqual(peer.frames[0].from, { cursors: { a: at(14), constructor: at(7) } });
  peer.send({ type: "subscribed", cursors: { a: at(14), constructor: at(7) } });
  peer.range("a", FILE, 14, "3\n");
  peer.range("a", FILE, 16, "4\n");
  while (seen.length < 4) seen.push((await viewer.lines.next()).value.line);

  assert.deepEqual(seen, ["1", "2", "3", "4"]);
  assert.deepEqual((await peer.received("consumed")).map((frame) => frame.bytes), [2]);
  assert.deepEqual(states, ["connecting", "live", "reconnecting", "live"]);
});

Deno.test("with a query, lines have their listed offsets, and a new connection goes on past what was left out", async () => {
  await using hub = new ScriptedHub();
  using viewer = await start(hub, { query: "level:error" });
  const range = (start: number, end: number, offsets: number[], text: string) =>
    viewer.peer.socket.send(
      encodeFrame({ type: "range", stream: "a", file: FILE, start, end, offsets }, new TextEncoder().encode(text)),
    );
  range(10, 500, [100, 300], "é\n2\n");
  range(500, 900, [], "");

  const lines = [(await viewer.first).value, (await viewer.lines.next()).value];
  assert.deepEqual(lines.map(({ offset, cursor }) => [offset, cursor]), [[100, at(103)], [300, at(302)]]);
  viewer.lines.next();
  await waitFor("the empty range", () => viewer.subscription.cursors!.a.offset === 900);
  assert.deepEqual((await viewer.peer.received("consumed")).map((frame) => frame.bytes), [5]);

  viewer.peer.socket.close();
  const [again] = (await hub.peer(1)).frames;
  assert.deepEqual([viewer.peer.frames[0].query, again.query], ["level:error", "level:error"]);
  assert.deepEqual(again.from.cursors.a, at(900));
});

Deno.test("a gap is told in its place, and moves the cursor", async () => {
  await using hub = new ScriptedHub();
  const gaps: unknown[] = [];
  using viewer = await start(hub, { onGap: (gap) => gaps.push(gap) });
  const gap = { stream: "a", from: at(10), to: at(0, "2026-01-05.0001.ndjson") };
  viewer.peer.send({ type: "gap", ...gap });
  await waitFor("the gap", () => gaps.length);
  assert.deepEqual(gaps, [gap]);
  assert.deepEqual(viewer.subscription.cursors!.a, gap.to);
});

Deno.test("a final error is thrown after the lines that came before it", async () => {
  await using hub = new ScriptedHub();
  using viewer = await start(hub);
  viewer.peer.range("a", FILE, 10, "1\n");
  viewer.peer.send({ type: "error", code: "bad_cursor", message: "no such place", retry: false });
  assert.equal((await viewer.first).value.line, "1");
  await assert.rejects(viewer.lines.next(), /no such place/);
});

Deno.test("an abort ends a waiting loop quietly, and disconnects", async () => {
  await using hub = new ScriptedHub();
  using viewer = await start(hub);
  viewer.stop.abort();
  assert.equal((await viewer.first).done, true);
  await waitFor("the close", () => viewer.peer.closed);
});

Deno.test("leaving the loop disconnects", async () => {
  await using hub = new ScriptedHub();
  using viewer = await start(hub);
  viewer.peer.range("a", FILE, 10, "1\n2\n");
  await viewer.first;
  await viewer.lines.return!();
  await waitFor("the close", () => viewer.peer.closed);
});

Deno.test("only integers that a number would spoil become bigints", () => {
  const line =
    '{"a":[-9223372036854775808, 9007199254740991],"s":"x\\":12345678901234567890","f":0.12345678901234567,' +
    '"e":12345678901234567e3,"__proto__":18446744073709551615}';
  assert.deepEqual(Object.entries(parseRecord(line)), [
    ["a", [-9223372036854775808n, 9007199254740991]],
    ["s", 'x":12345678901234567890'],
    ["f", 0.12345678901234567],
    ["e", 12345678901234567e3],
    ["__proto__", 18446744073709551615n],
  ]);
});
