import { deepEqual, ok } from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createSocket } from "node:dgram";
import { gzipSync } from "node:zlib";
import { KIB, MIB } from "../../client/protocol/limits.ts";
import { peakMemory } from "../bench/measure.ts";
import { freePort, startHubProcess } from "../support/hub_process.ts";
import { loki, otlp, push } from "../support/input_requests.ts";
import { waitFor } from "../support/wait.ts";

const ON_LINUX = { ignore: Deno.build.os !== "linux" };

Deno.test("small requests that grow huge leave the hub under 512 MB, and serving others", ON_LINUX, async () => {
  await using hub = await startHubProcess();
  const repeating = (count: number) =>
    otlp("logs", "protobuf", { big: Array(count).fill({}) }, { shared: "x".repeat(60 * KIB) });
  const long = otlp("logs", "json", { big: [{ body: { stringValue: "\n".repeat(15 * MIB) } }] });
  const answers = Promise.all(
    [repeating(1000), repeating(1000), repeating(100_000), long].map((request) =>
      push(hub, { ...request, body: Buffer.from(gzipSync(request.body)) })
    ),
  );

  const small = await push(hub, loki("protobuf", [{ stream: { app: "small" }, values: [["0", "hello"]] }]));
  deepEqual([small, ...await answers].map(({ status }) => status), [204, 200, 200, 413, 200]);
  const peak = peakMemory(hub.process.pid);
  ok(peak < 512, `${peak} MB`);
});

Deno.test("a burst of datagrams takes little memory", ON_LINUX, async () => {
  const port = freePort();
  await using hub = await startHubProcess(["--syslog", String(port)]);
  const before = peakMemory(hub.process.pid);
  const socket = createSocket("udp4");
  try {
    for (let sent = 100; sent <= 1000; sent += 100) {
      for (let count = 0; count < 100; count++) socket.send("<14>a: hello", port, "127.0.0.1");
      await waitFor(`${sent} records`, () => hub.records("a").length === sent);
    }
  } finally {
    socket.close();
  }
  const growth = peakMemory(hub.process.pid) - before;
  ok(growth < 150, `${growth} MB more`);
});
