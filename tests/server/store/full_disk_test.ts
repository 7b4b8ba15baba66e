import { deepEqual, equal, match } from "node:assert/strict";
import { cpSync } from "node:fs";
import { faultyFileSystem } from "../../support/faulty_file_system.ts";
import { refusalOf, startTestHub } from "../../support/hub.ts";
import { line, NOON } from "../../support/pipeline.ts";
import { waitFor } from "../../support/wait.ts";

// Each begins with one kind of operation failing. From then on all of them do, until there is room.
const FIRST_FAULTS = [["write", ".journal"], ["sync", ".journal"], ["write", ".ndjson"]];

for (const [firstOperation, suffix] of FIRST_FAULTS) {
  Deno.test(`when a ${firstOperation} of ${suffix} fails, writing stops, reading goes on, and both resume`, async () => {
    let disk: "roomy" | "nearly full" | "full" = "roomy";
    const fs = faultyFileSystem((operation, path) => {
      if (disk === "nearly full" && operation === firstOperation && path.endsWith(suffix)) disk = "full";
      if (disk === "full" && (operation === "write" || firstOperation === "sync")) throw new Error("No space left");
    });
    await using hub = await startTestHub({ fs, now: () => NOON });
    await hub.put("api", "before");
    using viewer = await hub.viewer(["*"], "start");
    using producer = await hub.producer("p");

    disk = "nearly full";
    producer.send({ type: "batch", seq: 1, stream: "api" }, line("resent"));
    const refusal = await refusalOf(hub.post("api", line("refused")));
    const error = await producer.next();
    deepEqual([refusal.is, error.code, error.retry], ["503 write_failed", "write_failed", true]);
    match(error.message, /No space left/);

    using turnedAway = await hub.producer("p");
    equal(turnedAway.welcome.code, "write_failed");
    equal((await refusalOf(hub.get("/healthz"))).is, "503 write_failed");
    equal(await (await hub.get("/api/streams/api/files/2026-12-21.0001.ndjson")).text(), line("before"));

    disk = "roomy";
    await waitFor("the hub to be healthy", async () => (await refusalOf(hub.get("/healthz"))).is.startsWith("200"));
    using again = await hub.producer("p");
    equal(again.welcome.acked, 0);
    again.send({ type: "batch", seq: 1, stream: "api" }, line("resent"));
    await again.acked(1);

    deepEqual(hub.messages("api"), ["before", "resent"]);
    deepEqual(await viewer.messages(2), ["before", "resent"]);
    deepEqual(hub.reports.map((report) => report.slice(0, 13)), ["Cannot write "]);
  });
}

Deno.test("a hub that starts on a full disk serves what it has, and writes once there is room", async () => {
  let full = false;
  const fs = faultyFileSystem((operation) => {
    if (full && operation === "write") throw new Error("No space left");
  });
  await using hub = await startTestHub({ fs });
  await hub.put("api", "before");
  await hub.restart(() => full = true);

  using viewer = await hub.viewer(["api"], "start");
  deepEqual(await viewer.messages(1), ["before"]);
  equal((await refusalOf(hub.post("api", "refused"))).is, "503 write_failed");

  full = false;
  await waitFor("a write to succeed", () => hub.put("api", "after").then(() => true, () => false));
  deepEqual(await viewer.messages(1), ["after"]);
});

Deno.test("a hub that can't replay its journal says that its answers are partial", async () => {
  let full = false;
  const fs = faultyFileSystem((operation) => {
    if (full && operation === "write") throw new Error("No space left");
  });
  await using hub = await startTestHub({ fs });
  const search = async () => {
    const { hits, partial } = await hub.ask("search", { stream: "api" });
    return [hits.length, partial];
  };

  // As a crash would leave it: with the line in the journal, and in no checkpoint.
  await hub.restart();
  await hub.put("api", "acknowledged");
  cpSync(hub.data, `${hub.data}.crashed`, { recursive: true, verbatimSymlinks: true });
  await hub.restart(() => {
    Deno.removeSync(hub.data, { recursive: true });
    Deno.renameSync(`${hub.data}.crashed`, hub.data);
    full = true;
  });
  deepEqual(await search(), [0, true]);
  equal((await hub.ask("streams")).partial, true);
  equal((await refusalOf(hub.get("/api/export"))).is, "503 write_failed");

  full = false;
  await waitFor("recovery", async () => (await refusalOf(hub.get("/healthz"))).is.startsWith("200"));
  deepEqual(await search(), [1, false]);
  await hub.restart(() => full = true);
  deepEqual(await search(), [1, false]);
});

Deno.test("a disk with room to recover and none for a batch is reported as one outage", async () => {
  let full = true;
  const fs = faultyFileSystem((operation, path) => {
    if (full && operation === "write" && path.endsWith(".journal")) throw new Error("No space left");
  });
  await using hub = await startTestHub({ fs });
  for (let round = 0; round < 3; round++) {
    equal((await refusalOf(hub.post("api", "refused"))).is, "503 write_failed");
    await waitFor("recovery", async () => (await refusalOf(hub.get("/healthz"))).is.startsWith("200"));
  }

  full = false;
  await hub.put("api", "stored");
  await waitFor("the end of the outage", () => hub.reports.includes("Writing works again."));
  equal(hub.reports.length, 2);
});
