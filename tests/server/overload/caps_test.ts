import { deepEqual, equal, match, ok } from "node:assert/strict";
import { MIB, RUNNING_DOWNLOADS, RUNNING_EXPORTS, SURPLUS_CONNECTIONS } from "../../../client/protocol/limits.ts";
import { refusalOf, startTestHub, type TestHub } from "../../support/hub.ts";
import { waitForMetric } from "../../support/metrics.ts";
import { handshake, RawHttp } from "../../support/raw_http.ts";
import { waitFor } from "../../support/wait.ts";

/** More than the system's buffers take, so that an answer which is not read stays unsent. */
async function fill(hub: TestHub) {
  await hub.put("big", ...Array(24).fill("x".repeat(MIB - 100)));
  return `/api/streams/big/files/${(await hub.ask("streams")).streams[0].head.file}`;
}

async function openMany(hub: TestHub, count: number, request?: string) {
  const all = new DisposableStack();
  for (let index = 0; index < count; index++) {
    const raw = all.use(await RawHttp.open(hub.url));
    if (request) raw.ask(request);
  }
  return all;
}

const waitForStatus = (hub: TestHub, path: string, status: number) =>
  waitFor(`${status} from ${path}`, async () => (await hub.get(path, { method: "HEAD" })).status === status);

for (const [things, path] of [["producers", "/api/ingest"], ["subscriptions", "/api/live"]]) {
  Deno.test(`one more than --max-${things} is refused by that name, until another leaves`, async () => {
    await using hub = await startTestHub({ limits: { maxProducers: 2, maxSubscriptions: 2 } });
    const open = (id: string) => things === "producers" ? hub.producer(id) : hub.viewer(["app"], "now");
    using first = await open("a");
    using _second = await open("b");

    const { status, text } = await handshake(hub.url, path);
    equal(status, 503);
    match(text, new RegExp(`Retry-After: 1.*limit of 2 ${things} \\(--max-${things}\\)`, "s"));
    first[Symbol.dispose]();
    await waitFor("room", async () => (await handshake(hub.url, path)).status === 101);
  });
}

Deno.test("one more than --max-connections is refused by that name, and health is still told", async () => {
  await using hub = await startTestHub({ limits: { maxConnections: 2 } });
  using first = await hub.producer("a");
  using _second = await hub.viewer(["app"], "now");

  const { is, message } = await refusalOf(hub.post("app", "text"));
  deepEqual([is, message.includes("--max-connections")], ["503 busy", true]);
  equal((await handshake(hub.url, "/api/live")).status, 503);
  deepEqual(await (await hub.get("/healthz")).json(), { status: "ok" });
  first[Symbol.dispose]();
  await waitForStatus(hub, "/api/streams", 200);
});

Deno.test("connections that say nothing are bounded, and keep no one out", async () => {
  await using hub = await startTestHub({ limits: { maxConnections: 10 } });
  using producer = await hub.producer("p");
  using oldest = (await RawHttp.open(hub.url)).read();
  using _silent = await openMany(hub, 2 * SURPLUS_CONNECTIONS);

  await hub.put("app", "posted");
  producer.send({ type: "batch", seq: 1, stream: "app" }, "sent");
  await producer.acked(1);
  await oldest.closed();
  await waitForMetric(hub.url, "connections", (count) => count <= 10 + SURPLUS_CONNECTIONS);
});

Deno.test("searches, exports and downloads have their caps, and a client that leaves frees its place", async () => {
  await using hub = await startTestHub({ limits: { maxSearches: 2 } });
  const file = await fill(hub);
  const context = `/api/context?stream=big&file=${file.split("/").at(-1)}&offset=0&after=20`;

  const caps = [[context, 2, "2 searches (--max-searches)"], ["/api/export", RUNNING_EXPORTS, "exports"], [
    file,
    RUNNING_DOWNLOADS,
    "downloads",
  ]] as const;
  for (const [path, limit, named] of caps) {
    using unread = new DisposableStack();
    // This one never has its turn.
    unread.use(await RawHttp.open(hub.url)).ask(`GET ${file}`).ask(`GET ${path}`);
    await waitFor(`a refusal of ${path}`, async () => {
      unread.use(await openMany(hub, 1, `GET ${path}`));
      return (await hub.get(path, { method: "HEAD" })).status === 503;
    });
    ok((await refusalOf(hub.get(path))).message.includes(named));
    unread.dispose();

    await waitFor(`all ${limit} places to be free`, async () => {
      const all = await Promise.all(Array.from({ length: limit }, () => hub.get(path)));
      await Promise.all(all.map((response) => response.body?.cancel()));
      return all.every((response) => response.ok);
    });
  }
});

Deno.test("requests piled up on a connection are served in order, and too many end it and leave nothing behind", async () => {
  await using hub = await startTestHub({ limits: { maxSearches: 40 } });
  using hasty = (await RawHttp.open(hub.url)).read();
  for (const text of ["one", "two"]) {
    hasty.ask("POST /api/streams/app/records", { "Content-Length": 3 }).socket.write(text);
  }
  await hasty.ask("GET /api/search?order=asc").received(/accepted.*accepted.*"one".*"two"/s);

  const file = await fill(hub);
  using raw = (await RawHttp.open(hub.url)).ask(`GET ${file}`);
  for (let count = 0; count < 2000; count++) raw.ask("GET /api/search?limit=1");
  await waitFor("the hub to drop it", () => (raw.socket.write("\r\n"), raw.isClosed));

  await waitForMetric(hub.url, "in_flight_bytes", (bytes) => bytes === 0);
  const answers = await Promise.all(Array.from({ length: 40 }, () => hub.ask("search", { q: "absent" })));
  deepEqual(answers.filter(({ error }) => error), []);
});

Deno.test("answers that are not taken stay within the budget", async () => {
  await using hub = await startTestHub({ limits: { maxInFlight: 60 * MIB } });
  const file = (await fill(hub)).split("/").at(-1);
  using unread = new DisposableStack();
  await waitFor("an answer to be cut off", async () => {
    unread.use(await RawHttp.open(hub.url)).ask(`GET /api/context?stream=big&file=${file}&offset=0&after=20`);
    const { memory, refusals } = await hub.ask("status");
    ok(memory.inFlight.used <= 10 * MIB);
    return refusals.stalled;
  });
  equal((await hub.ask("search", { limit: 2 })).hits.length, 2);
});
