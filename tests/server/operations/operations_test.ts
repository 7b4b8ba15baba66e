import { deepEqual, doesNotMatch, equal, match, ok } from "node:assert/strict";
import { MIB } from "../../../client/protocol/limits.ts";
import { spaceAt } from "../../../server/operations/disk_space.ts";
import { addToken } from "../../support/access.ts";
import { faultyFileSystem } from "../../support/faulty_file_system.ts";
import { refusalOf, startTestHub, type TestHub } from "../../support/hub.ts";
import { metricsOf } from "../../support/metrics.ts";
import { line } from "../../support/pipeline.ts";
import { TestProcess } from "../../support/process.ts";
import { waitFor } from "../../support/wait.ts";

const ownRecords = (hub: TestHub) => hub.text("tailrace").split("\n").slice(0, -1).map((line) => JSON.parse(line));
const waitForHealth = (hub: TestHub, status: number) =>
  waitFor(`health to be ${status}`, async () => (await hub.get("/healthz", { method: "HEAD" })).status === status);

Deno.test("under the floor of free disk, writes are refused retryably, reading goes on, and writing resumes", async () => {
  const space = { free: 300 * MIB, total: 100_000 * MIB };
  await using hub = await startTestHub({ space: () => ({ ...space }) });
  await hub.put("app", "before");

  space.free = 200 * MIB;
  await waitForHealth(hub, 503);
  for (const stream of ["app", "tailrace"]) {
    const refused = await hub.post(stream, "refused");
    equal(refused.headers.get("retry-after"), "1");
    match((await refusalOf(refused)).message, /200 MiB free, under its floor of 256 MiB \(--min-free-disk\)/);
  }
  using producer = await hub.producer("p");
  producer.send({ type: "batch", seq: 1, stream: "app" }, "refused");
  const { code, retry } = await producer.next();
  deepEqual([code, retry], ["disk_low", true]);
  equal((await hub.ask("search", { stream: "app" })).hits.length, 1);
  equal((await metricsOf(hub.url)).tailrace_writable, 0);
  await waitFor("the hub's own record of it", () => hub.text("tailrace").includes("under its floor"));

  space.free = 300 * MIB;
  await waitForHealth(hub, 200);
  await hub.put("app", "after");
  deepEqual([hub.messages("app"), hub.reports.length], [["before", "after"], 2]);
});

Deno.test("the floor is a share of a small disk, unless it is given", async () => {
  const space = () => ({ free: 10 * MIB, total: 100 * MIB });
  await using small = await startTestHub({ space });
  await using given = await startTestHub({ space, minFreeDisk: 11 * MIB });
  deepEqual((await small.ask("status")).disk, { ...space(), floor: 5 * MIB });
  equal((await given.ask("status")).fault.code, "disk_low");
});

Deno.test("the disk's size and room are those that df gives", async () => {
  const { stdout } = await new TestProcess("df", ["-Pk", "."]).ended;
  const [, total, , free] = stdout.split("\n")[1].split(/ +/).map((field) => Number(field) * 1024);
  const space = spaceAt(".");
  ok(Math.abs(space.total - total) < MIB && Math.abs(space.free - free) < total / 20, JSON.stringify(space) + stdout);
});

Deno.test("health fails while writes do, tells a stranger no details, and the outage is logged afterwards", async () => {
  let isBroken = false;
  const fs = faultyFileSystem(() => isBroken && Promise.reject(new Error("the disk is on fire")));
  await using hub = await startTestHub({ fs });
  const admin = await addToken(hub.data, { scope: "admin" });
  await waitForHealth(hub, 200);

  isBroken = true;
  equal((await refusalOf(hub.post("app", "text", admin.headers))).is, "503 write_failed");
  const health = await refusalOf(hub.get("/healthz"));
  equal(health.is, "503 write_failed");
  doesNotMatch(health.message, /fire/);
  match((await (await hub.get("/api/status", admin)).json()).fault.message, /fire/);

  isBroken = false;
  await waitForHealth(hub, 200);
  await waitFor("the outage's record", () => hub.text("tailrace").includes("on fire"));
});

Deno.test("the metrics are in Prometheus's format, and count what happens", async () => {
  await using hub = await startTestHub();
  await hub.put("app", "one");
  using _producer = await hub.producer("p");
  using _viewer = await hub.viewer(["app"], "now");
  await refusalOf(hub.get("/nowhere"));

  const response = await hub.get("/metrics");
  match(response.headers.get("content-type")!, /^text\/plain; version=0.0.4/);
  match(await response.text(), /^(# HELP (\w+) .+\n# TYPE \2 (counter|gauge)\n(\2(\{\w+="[^"]+"\})? [\d.]+\n)*)+$/);
  const metrics = await metricsOf(hub.url);
  const names = [
    'stored_bytes_total{stream="app"}',
    'refusals_total{code="not_found"}',
    "producers",
    "viewers",
    "writable",
  ];
  deepEqual(names.map((name) => metrics[`tailrace_${name}`]), [line("one").length, 1, 1, 1, 1]);
});

Deno.test("the status has each producer's place and each viewer's lag", async () => {
  await using hub = await startTestHub({ limits: { maxFileSize: 100 } });
  const { id, headers } = await addToken(hub.data, { scope: "admin", name: "ops" });
  using producer = await hub.producer("web-1", headers);
  const size = line("one").length;
  producer.send({ type: "batch", seq: 7, stream: "app" }, line("one").repeat(3));
  await producer.acked(7);
  using viewer = await hub.viewer(["app"], "start", { window: size }, headers);
  await viewer.messages(1);

  const { producers, viewers } = await (await hub.get("/api/status", { headers })).json();
  const who = { token: `${id} (ops)`, address: "127.0.0.1" };
  const sent = { id: "web-1", stream: "app", acked: 7, received: 3 * size, inFlight: 0 };
  deepEqual(producers, [{ ...producers[0], ...who, ...sent }]);
  deepEqual(viewers, [{ ...viewers[0], ...who, streams: ["app"], lag: 2 * size }]);
});

Deno.test("the hub's own stream has its starts, stops and tokens, and a flood of refusals is one record", async () => {
  await using hub = await startTestHub({ logsStarts: true, name: "hub-1" });
  const token = await addToken(hub.data, { scope: "read" });
  for (let count = 0; count < 20; count++) await refusalOf(hub.post("app", "text", token.headers));
  await token.revoke();
  await waitFor("the revocation", () => hub.text("tailrace").includes("revoked"));
  await hub.restart();

  const records = ownRecords(hub);
  deepEqual(records.map(({ event }) => event), ["start", "token_created", "refusal", "token_revoked", "stop", "start"]);
  deepEqual(records[2], { ...records[2], host: "hub-1", code: "forbidden", address: "127.0.0.1", token: token.id });
});
