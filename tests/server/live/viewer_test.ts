import { deepEqual, equal, match, ok } from "node:assert/strict";
import { MIB, RANGE_BYTES, VIEWER_QUEUE_BYTES } from "../../../client/protocol/limits.ts";
import { denoFileSystem } from "../../../server/disk/deno_file_system.ts";
import { Viewer } from "../../../server/live/viewer.ts";
import { Viewers } from "../../../server/live/viewers.ts";
import { Pool } from "../../../server/overload/pool.ts";
import { startTestHub } from "../../support/hub.ts";
import { DAY_MS, line, NOON, openPipeline } from "../../support/pipeline.ts";
import { RawSocket } from "../../support/raw_socket.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { waitFor } from "../../support/wait.ts";

const FILE = "2026-12-21.0001.ndjson";
const LINE_BYTES = line("a").length;
const now = () => NOON;
const numbered = (count: number, from = 0) => Array.from({ length: count }, (_, index) => `line ${from + index}`);

Deno.test("from now, only the new bytes are sent, and no file is read for them", async () => {
  let reads = 0;
  const fs = {
    ...denoFileSystem,
    read: (...args: [string, number, number]) => (reads++, denoFileSystem.read(...args)),
  };
  await using hub = await startTestHub({ now, fs });
  await hub.put("api", "a");
  reads = 0;

  using viewer = await hub.viewer(["api"], "now");
  deepEqual(viewer.subscribed, { type: "subscribed", cursors: { api: { file: FILE, offset: LINE_BYTES } } });
  await hub.put("api", "b");
  await hub.put("other", "c");
  const range = { type: "range", stream: "api", file: FILE, start: LINE_BYTES, end: 2 * LINE_BYTES, text: line("b") };
  deepEqual(await viewer.drain(), [range]);
  equal(reads, 0);
});

Deno.test("names and patterns also match streams that are created later", async () => {
  await using hub = await startTestHub();
  using viewer = await hub.viewer(["API", "web-*", "*.eu*1"], "now");
  deepEqual(viewer.subscribed.cursors, {});
  for (const stream of ["api", "api2", "web", "web-", "web-1", "db.eu-1", "db.eu-2", "constructor"]) {
    await hub.put(stream, stream);
  }
  deepEqual((await viewer.drain()).map((frame) => frame.stream), ["api", "web-", "web-1", "db.eu-1"]);
});

Deno.test("the last N lines reach back through parts and days", async () => {
  let time = NOON;
  await using hub = await startTestHub({ now: () => time, limits: { maxFileSize: 3 * line("line 0").length } });
  await hub.put("api", ...numbered(5));
  time += DAY_MS;
  await hub.put("api", ...numbered(4, 5));

  for (let last = 0; last <= 11; last++) {
    using viewer = await hub.viewer(["api"], { last });
    deepEqual(await viewer.messages(Math.min(last, 9)), numbered(9).slice(Math.max(0, 9 - last)));
    deepEqual(await viewer.drain(), []);
  }
});

Deno.test("the last N lines are found in a large file, among lines longer than a range", async () => {
  await using hub = await startTestHub();
  const messages = [...numbered(3000), "x".repeat(3 * RANGE_BYTES), ...numbered(3000)];
  await hub.put("api", ...messages);
  using viewer = await hub.viewer(["api"], { last: 4500 });
  deepEqual(await viewer.messages(4500), messages.slice(-4500));
});

Deno.test("history joins live with no gap and no repeat, across parts and midnights", async () => {
  let time = NOON;
  await using hub = await startTestHub({ now: () => time += DAY_MS / 40, limits: { maxFileSize: 20_000 } });
  const viewers = [];
  for (let round = 0; round < 100; round++) {
    if (round % 10 === 3) viewers.push(hub.viewer(["api"], "start"));
    await hub.put("api", ...numbered(100, 100 * round));
  }

  for (using viewer of await Promise.all(viewers)) {
    await waitFor("the last line", () => viewer.frames.at(-1)?.text.includes("line 9999"));
    equal(viewer.frames.map((frame) => frame.text).join(""), hub.text("api"));
    for (const { file, start, end, text } of viewer.frames) {
      equal(Deno.readTextFileSync(`${hub.data}/streams/api/${file}`).slice(start, end), text);
    }
  }
});

Deno.test("a viewer that reconnects after a restart at midnight gets each line once", async () => {
  let time = NOON;
  await using hub = await startTestHub({ now: () => time });
  using first = await hub.viewer(["*"], "now");
  await hub.put("api", "seen");
  const { file, end } = await first.next();
  first[Symbol.dispose]();

  await hub.put("api", "before midnight");
  await hub.restart(() => time += DAY_MS);
  await hub.put("api", "after midnight");
  await hub.put("constructor", "a new stream");

  using second = await hub.viewer(["*"], { cursors: { api: { file, offset: end } } });
  const messages = await second.messages(3);
  deepEqual(messages.filter((message) => message !== "a new stream"), ["before midnight", "after midnight"]);
  deepEqual(await second.drain(), []);
});

Deno.test("a window bounds what is sent until the viewer reports it consumed", async () => {
  await using hub = await startTestHub();
  using viewer = await hub.viewer(["api"], "now", { window: 4 * LINE_BYTES + 10 });
  await hub.put("api", ..."abcdefg");
  deepEqual(await viewer.messages(4), [..."abcd"]);
  deepEqual(await viewer.drain(), []);

  viewer.send({ type: "consumed", bytes: 2 * LINE_BYTES });
  deepEqual(await viewer.messages(2), [..."ef"]);
  await hub.put("api", "x".repeat(1000));
  deepEqual(await viewer.drain(), []);

  viewer.send({ type: "consumed", bytes: 4 * LINE_BYTES });
  deepEqual(await viewer.messages(2), ["g", "x".repeat(1000)]);
});

Deno.test("the hub queues a bounded amount for a viewer that takes nothing", async () => {
  using folder = tempFolder();
  await using store = await openPipeline(denoFileSystem, folder.path);
  const peer = {
    queuedBytes: 0,
    sendFrame: (frame: Uint8Array) => peer.queuedBytes += frame.length,
    send() {},
    holdBack() {},
    fail() {},
  };
  const parts = { catalog: store.catalog, pool: new Pool(Infinity), stallMs: 60_000 };
  const viewer = new Viewer(parts, peer, { streams: ["*"], from: "now", reaches: () => true });
  new Viewers(store.catalog).add(viewer);
  await viewer.start("now");

  for (let round = 0; round < 20; round++) await store.put(`s${round % 4}`, ...numbered(5000));
  ok(peer.queuedBytes >= VIEWER_QUEUE_BYTES && peer.queuedBytes < VIEWER_QUEUE_BYTES + RANGE_BYTES + 200);
  viewer.close();
});

Deno.test("a viewer that stops reading slows no one, is dropped in the end, and can resume", async () => {
  await using hub = await startTestHub({ peerTimeoutMs: 1500 });
  using stalled = await hub.viewer(["api"], "now");
  using lively = await hub.viewer(["api"], "now");
  using withoutCredit = await hub.viewer(["api"], "now", { window: 1 });
  stalled.socket.pause();

  const messages = numbered(48).map((message) => message.padEnd(MIB / 2));
  for (const message of messages) await hub.put("api", message);
  deepEqual(await lively.messages(48), messages);

  await waitFor("the viewer without credit to be dropped", () => withoutCredit.closeCode);
  deepEqual([withoutCredit.frames.at(-1).code, withoutCredit.frames.at(-1).retry], ["stalled", true]);

  // A paused socket can't see that it is dropped. A new silent one takes at least as long to be.
  using witness = await RawSocket.open(`${hub.url}/api/live`, { autoPong: false });
  await waitFor("the witness to be dropped", () => witness.closeCode);
  stalled.socket.resume();
  await waitFor("the stalled viewer to be dropped", () => stalled.closeCode);

  const ranges = stalled.frames.filter((frame) => frame.type === "range");
  ok(ranges.length < 48);
  const { file, end } = ranges.at(-1);
  using resumed = await hub.viewer(["api"], { cursors: { api: { file, offset: end } } });
  deepEqual(await resumed.messages(48 - ranges.length), messages.slice(ranges.length));
});

Deno.test("a cursor into a file that is gone gets a gap, and then the oldest lines", async () => {
  await using hub = await startTestHub({ now, limits: { maxFileSize: LINE_BYTES } });
  await hub.put("api", ..."abcd");
  const cursor = (part: number, offset = 0) => ({ file: `2026-12-21.000${part}.ndjson`, offset });
  for (const part of [1, 3]) Deno.removeSync(`${hub.data}/streams/api/${cursor(part).file}`);

  using viewer = await hub.viewer(["api"], { cursors: { api: cursor(1) } });
  deepEqual(await viewer.next(), { type: "gap", stream: "api", from: cursor(1), to: cursor(2) });
  equal((await viewer.next()).text, line("b"));
  deepEqual(await viewer.next(), { type: "gap", stream: "api", from: cursor(2, LINE_BYTES), to: cursor(4) });
  equal((await viewer.next()).text, line("d"));
});

Deno.test("a subscription that can't be served gets an error that names the cause", async () => {
  await using hub = await startTestHub({ now });
  await hub.put("api", "a");
  const check = async (streams: string[], from: unknown, code: string, cause: RegExp, more = {}) => {
    using viewer = await hub.viewer(streams, from, more);
    deepEqual([viewer.subscribed.code, viewer.subscribed.retry], [code, false]);
    match(viewer.subscribed.message, cause);
  };
  const at = (file: string, offset: number) => ({ cursors: { api: { file, offset } } });

  await check([], "now", "bad_frame", /"streams"/);
  await check(["a/b"], "now", "bad_frame", /"streams.0" is "a\/b"/);
  await check(["api"], "yesterday", "bad_frame", /"from" is "yesterday".*"start"/);
  await check(["api"], { last: -1 }, "bad_frame", /"from.last" is -1/);
  await check(["api"], "now", "bad_frame", /"window" is 0/, { window: 0 });
  await check(["api"], at("../../format.json", 0), "bad_frame", /day file's name/);
  await check(["api"], at(FILE, 3), "bad_cursor", /inside a line/);
  await check(["api"], at(FILE, 1000), "bad_cursor", /past the stream's end/);
  await check(["api"], at("2027-01-01.0001.ndjson", 0), "bad_cursor", /past the stream's end/);
  await check(["*"], { cursors: { web: { file: FILE, offset: 0 } } }, "bad_cursor", /no such stream/);
});
