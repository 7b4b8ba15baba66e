import { deepStrictEqual, match, notStrictEqual, ok, rejects, strictEqual } from "node:assert";
import { cpSync } from "node:fs";
import { join } from "../../../client/std/path.ts";
import type { HubOptions } from "../../../server/hub.ts";
import { startInspection, verify } from "../../../server/verify/verify.ts";
import { faultyFileSystem } from "../../support/faulty_file_system.ts";
import { startTestHub } from "../../support/hub.ts";
import { dayFilesOf, freePort } from "../../support/hub_process.ts";
import { Relay } from "../../support/relay.ts";
import { waitFor } from "../../support/wait.ts";

type TestHub = Awaited<ReturnType<typeof startTestHub>>;

const DAY_MS = 86_400_000;

const numbered = (count: number, prefix = "line") => Array.from({ length: count }, (_, index) => `${prefix} ${index}`);
const recordsOf = (hub: TestHub, stream: string) =>
  hub.text(stream).split("\n").slice(0, -1).map((line) => JSON.parse(line));
const statusOf = async (hub: TestHub) => (await hub.ask("status")).forward;
const stateOf = (hub: TestHub) => JSON.parse(Deno.readTextFileSync(join(hub.data, "forward.json")));
const caughtUp = (hub: TestHub) => waitFor("no lag", async () => (await statusOf(hub)).lag === 0);
const relayTo = (hub: TestHub) => Relay.to(Number(new URL(hub.url).port));

function startEdge(url: string, options: Partial<HubOptions> = {}) {
  return startTestHub({ name: "edge", forward: { url }, ...options });
}

Deno.test("the other hub's viewers see the chosen streams live, with the hub that they came from", async () => {
  await using core = await startTestHub();
  await using edge = await startEdge(core.url, { forward: { url: core.url, streams: ["api", "web-*"] } });
  using viewer = await core.viewer(["web-*"], "now");

  for (const stream of ["private", "api", "web-1"]) await edge.put(stream, `in ${stream}`);
  strictEqual((await viewer.next()).stream, "web-1");
  await caughtUp(edge);

  const { id } = await statusOf(edge);
  strictEqual(core.text("api"), edge.text("api").replace("}\n", `,"_hub":"edge","_via":["${id}"]}\n`));
  strictEqual(core.text("private"), "");
  strictEqual((await core.ask("search", { q: "_hub:edge" })).hits.length, 2);
});

Deno.test("hubs that share a name are told apart, and each has all its records stored", async () => {
  await using core = await startTestHub();
  await using first = await startEdge(core.url);
  await using second = await startEdge(core.url);
  await first.put("api", "first");
  await second.put("api", "second");
  await Promise.all([caughtUp(first), caughtUp(second)]);

  for (const [hub, msg] of [[first, "first"], [second, "second"]] as const) {
    const { hits } = await core.ask("search", { q: `_via:${(await statusOf(hub)).id}` });
    deepStrictEqual(hits.map((hit: { record: { msg: string } }) => hit.record.msg), [msg]);
  }
});

Deno.test("a copy of a data folder is not taken for a repeat of the original", async () => {
  await using core = await startTestHub();
  await using original = await startEdge(core.url);
  await using copy = await startEdge(core.url, { name: "copy" });
  await copy.restart(() => cpSync(join(original.data, "forward.json"), join(copy.data, "forward.json")));

  await original.put("api", "original");
  await caughtUp(original);
  await copy.put("api", "copy");
  await caughtUp(copy);
  deepStrictEqual(core.messages("api"), ["original", "copy"]);
  notStrictEqual((await statusOf(original)).id, (await statusOf(copy)).id);
});

for (const size of [2, 3]) {
  Deno.test(`in a loop of ${size} hubs of one name, each holds each record once`, async () => {
    await using stack = new AsyncDisposableStack();
    const ports = Array.from({ length: size }, freePort);
    const hubs: TestHub[] = [];
    for (const [index, port] of ports.entries()) {
      hubs.push(stack.use(await startEdge(`http://127.0.0.1:${ports[(index + 1) % size]}`, { port })));
    }

    for (const [index, hub] of hubs.entries()) await hub.put("api", `from ${index}`);
    // A record that went on would be behind somewhere for more laps than these.
    for (let lap = 0; lap < 3; lap++) for (const hub of hubs) await caughtUp(hub);
    for (const hub of hubs) deepStrictEqual(hub.messages("api").sort(), numbered(size, "from"));
  });
}

Deno.test("a hub that is told to forward to itself says so, and stores nothing twice", async () => {
  const port = freePort();
  await using hub = await startEdge(`http://127.0.0.1:${port}`, { port });
  await hub.put("api", "once");
  await waitFor("the problem", async () => /that is this hub/.test((await statusOf(hub)).problem));
  deepStrictEqual(hub.messages("api"), ["once"]);
});

Deno.test("while the link is down the lag shows, and compressed files are forwarded when it is back", async () => {
  await using core = await startTestHub();
  await using relay = await relayTo(core);
  relay.mode = "down";
  await using edge = await startEdge(relay.url, { limits: { maxFileSize: 50_000 }, archive: { compressAfterMs: 0 } });
  const messages = numbered(3000);
  await edge.put("api", ...messages);
  await edge.restart();
  await waitFor("compression", () => dayFilesOf(edge.data, "api").length === 1);

  const { lag, problem } = await statusOf(edge);
  ok(lag > 200_000 && problem, `${lag} ${problem}`);
  const metrics = await (await edge.get("/metrics")).text();
  match(metrics, /^tailrace_forward_up 0$/m);
  match(metrics, /^tailrace_forward_lag_bytes \d{6}$/m);

  relay.mode = "up";
  await caughtUp(edge);
  ok(core.messages("api").join() === messages.join());
  match(await (await edge.get("/metrics")).text(), /^tailrace_forward_up 1$/m);
  ok(edge.reports.some((report) => report.endsWith("works again.")));
});

for (const mode of ["deaf", "mute"] as const) {
  Deno.test(`a round in flight at a restart is stored once if the link was ${mode}`, async () => {
    await using core = await startTestHub();
    await using relay = await relayTo(core);
    await using edge = await startEdge(relay.url);
    await edge.put("api", "before");
    await caughtUp(edge);

    relay.mode = mode;
    await edge.put("api", "in flight");
    await waitFor("the loss", () => relay.swallowedBytes > 0);
    await edge.put("api", "after");
    relay.reset("down");
    await edge.restart(() => relay.reset("up"));
    await caughtUp(edge);
    deepStrictEqual(core.messages("api"), ["before", "in flight", "after"]);
  });
}

Deno.test("retention that overtakes a stream leaves one gap record, even if none of it was ever sent", async () => {
  await using core = await startTestHub();
  await using relay = await relayTo(core);
  relay.mode = "down";
  let now = Date.now();
  await using edge = await startEdge(relay.url, { now: () => now, archive: { keepMs: DAY_MS } });
  await edge.put("api", "removed");
  const [first] = dayFilesOf(edge.data, "api");

  now += 3 * DAY_MS;
  await edge.put("api", "kept");
  await edge.restart();
  await waitFor("retention", () => !dayFilesOf(edge.data, "api").includes(first));
  await edge.restart(() => relay.reset("up"));
  await caughtUp(edge);

  const [gap, ...rest] = recordsOf(core, "api");
  deepStrictEqual([gap._kind, gap._hub, gap.dropped, gap.from], ["gap", "edge", 1, { file: first, offset: 0 }]);
  deepStrictEqual(rest.map(({ msg }) => msg), ["kept"]);
  ok((await statusOf(edge)).gaps >= 1);
});

Deno.test("removing a file that was forwarded whole leaves no gap record", async () => {
  await using core = await startTestHub();
  let now = Date.now();
  await using edge = await startEdge(core.url, { now: () => now, archive: { keepMs: DAY_MS } });
  await edge.put("quiet", "old");
  await caughtUp(edge);

  now += 3 * DAY_MS;
  await edge.put("other", "brings the new day");
  await edge.restart();
  await waitFor("retention", () => dayFilesOf(edge.data, "quiet").length === 0);
  await edge.put("quiet", "new");
  await caughtUp(edge);
  deepStrictEqual(core.messages("quiet"), ["old", "new"]);
});

Deno.test("refused streams wait in their files while the others go on, and follow once they are taken", async () => {
  const limits = { maxStreams: 2 };
  await using core = await startTestHub({ limits });
  for (const stream of ["a", "c"]) await core.put(stream, "here");
  await using relay = await relayTo(core);
  relay.mode = "down";
  await using edge = await startEdge(relay.url);
  for (const stream of ["a", "b", "c", "d"]) await edge.put(stream, "one");

  relay.mode = "up";
  await waitFor("both refusals", async () => (await statusOf(edge)).heldCount === 2);
  for (const stream of ["a", "b", "c", "d"]) await edge.put(stream, "two");
  await waitFor("the others", () => core.messages("a").length === 3 && core.messages("c").length === 3);
  const { held, lag } = await statusOf(edge);
  match(held[0].reason, /--max-streams/);
  ok(lag > 0);
  strictEqual(edge.reports.filter((report) => report.startsWith('Cannot forward "b"')).length, 1);

  await edge.restart();
  await core.restart(() => limits.maxStreams = 4);
  await caughtUp(edge);
  for (const stream of ["a", "c"]) deepStrictEqual(core.messages(stream), ["here", "one", "two"]);
  for (const stream of ["b", "d"]) deepStrictEqual(core.messages(stream), ["one", "two"]);
  strictEqual((await statusOf(edge)).heldCount, 0);
});

Deno.test("a refused batch leaves the state file before a later one is stored, whose ack would cover it", async () => {
  let noteWrite = (_path: string) => {};
  const fs = faultyFileSystem((operation, path) => operation === "write" && noteWrite(path));
  await using core = await startTestHub({ fs, limits: { maxStreams: 1 } });
  await core.put("taken", "here");
  await using relay = await relayTo(core);
  relay.mode = "down";
  await using edge = await startEdge(relay.url, { forward: { url: relay.url, streams: ["refused", "taken"] } });
  await edge.put("refused", "first");
  await edge.put("taken", "second");

  let pending: string[] | undefined;
  noteWrite = (path) => {
    if (path.includes(join("streams", "taken"))) {
      pending ??= stateOf(edge).pending.map(({ stream }: { stream: string }) => stream);
    }
  };
  relay.mode = "up";
  await waitFor("the later batch", () => core.messages("taken").length === 2);
  deepStrictEqual(pending, ["taken"]);
});

Deno.test("a record is cut to the other hub's limit with its marks intact", async () => {
  await using core = await startTestHub({ limits: { maxRecordSize: 1024 } });
  await using edge = await startEdge(core.url);
  await edge.store("api", [{ numbers: Array(2000).fill(1) }]);
  await caughtUp(edge);
  const [{ _hub, _truncated }] = recordsOf(core, "api");
  ok(_hub === "edge" && _truncated > 3000);
});

Deno.test("a record larger than the other hub's frames does not hold up its stream", async () => {
  const MIB = 1024 * 1024;
  await using core = await startTestHub({ limits: { maxRecordSize: 8 * MIB, maxFrameSize: 2 * MIB } });
  await using edge = await startEdge(core.url, { limits: { maxRecordSize: 8 * MIB } });
  await edge.put("api", "x".repeat(3 * MIB), "next");
  await caughtUp(edge);
  const [large, next] = recordsOf(core, "api");
  deepStrictEqual([large.msg.length + large._truncated, next.msg], [3 * MIB, "next"]);
});

Deno.test("nothing is sent that the state file does not record", async () => {
  await using core = await startTestHub();
  let isFull = false;
  const fs = faultyFileSystem((_, path) => {
    if (isFull && path.includes("forward.json")) throw new Error("No space left on device");
  });
  await using edge = await startEdge(core.url, { fs });
  isFull = true;
  await edge.put("api", "waits");
  await waitFor("the problem", async () => /No space/.test((await statusOf(edge)).problem));
  strictEqual(core.text("api"), "");

  isFull = false;
  await caughtUp(edge);
  deepStrictEqual(core.messages("api"), ["waits"]);
});

Deno.test("a stream that is deleted and made again is forwarded from its new start", async () => {
  await using core = await startTestHub();
  await using edge = await startEdge(core.url);
  await edge.put("api", "a long line of the first life");
  await edge.restart(() => Deno.removeSync(join(edge.data, "streams", "api"), { recursive: true }));
  await edge.put("api", "second");
  await caughtUp(edge);
  deepStrictEqual(core.messages("api"), ["a long line of the first life", "second"]);
});

Deno.test("a cursor that is not in the files is reported, and its file is forwarded again", async () => {
  await using core = await startTestHub();
  await using edge = await startEdge(core.url);
  await edge.put("api", "line");
  await edge.restart(() => {
    const state = stateOf(edge);
    state.cursors[0][2] += 1000;
    Deno.writeTextFileSync(join(edge.data, "forward.json"), JSON.stringify(state));
  });
  await caughtUp(edge);
  deepStrictEqual(core.messages("api"), ["line", "line"]);
  match(edge.reports.join(), /"api" are not those that were forwarded/);
});

Deno.test("verify accepts the state file; a damaged or newer one is refused untouched", async () => {
  await using core = await startTestHub();
  await using edge = await startEdge(core.url);
  const path = join(edge.data, "forward.json");
  const findings = async () => (await Array.fromAsync(verify(startInspection(edge.data)))).map(({ code }) => code);
  await edge.put("api", "line");
  await edge.restart();
  deepStrictEqual(await findings(), []);
  deepStrictEqual(Object.keys(stateOf(edge)), ["version", "folder", "producer", "cursors", "pending"]);

  await rejects(edge.restart(() => Deno.writeTextFileSync(path, '{"version":1,"cur')), /damaged. Restore it/);
  deepStrictEqual(await findings(), ["forward_damaged"]);

  await rejects(edge.restart(() => Deno.writeTextFileSync(path, '{"version":2}')), /has version 2.*Upgrade/);
  await rejects(findings(), /has version 2/);
  strictEqual(Deno.readTextFileSync(path), '{"version":2}');
});
