import { deepEqual, equal } from "node:assert/strict";
import { startTestHub } from "../support/hub.ts";
import { runSource } from "../support/senders.ts";

Deno.test("pino-loki's lines keep their level, message and fields", async () => {
  await using hub = await startTestHub();
  await runSource(`
    import pino from "pino";
    import pinoLoki from "pino-loki";
    const log = pino(pinoLoki({ host: "${hub.url}", labels: { app: "shop" }, batching: false }));
    log.warn({ ms: 812 }, "slow");
    log.error(new Error("declined"));`);

  const records = hub.records("shop").sort((a, b) => a.msg.localeCompare(b.msg));
  deepEqual(records.map(({ level, msg, ms, err }) => [level, msg, ms ?? err.type]), [
    ["error", "declined", "Error"],
    ["warn", "slow", 812],
  ]);
});

for (const type of ["application/json", "application/x-protobuf"]) {
  Deno.test(`winston-loki's lines keep their level, message and fields (${type})`, async () => {
    await using hub = await startTestHub();
    const used = await runSource(`
      import winston from "winston";
      import LokiTransport from "winston-loki";
      const transport = new LokiTransport({
        host: "${hub.url}",
        labels: { app: "shop" },
        json: ${type === "application/json"},
        format: winston.format.json(),
        interval: 0.05,
        onConnectionError: console.error,
      });
      const log = winston.createLogger({ transports: [transport] });
      log.warn("slow", { ms: 812 });
      log.info("café");
      await transport.flush();
      log.close();
      console.log(transport.batcher.contentType);`);

    // It falls back to JSON, without a word, where its snappy does not load.
    equal(used.trim(), type);
    deepEqual(hub.records("shop").map(({ time: _, ...rest }) => rest), [
      { level: "warn", msg: "slow", app: "shop", ms: 812 },
      { level: "info", msg: "café", app: "shop" },
    ]);
  });
}
