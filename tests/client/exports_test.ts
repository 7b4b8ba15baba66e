import assert from "node:assert/strict";

// All of these must be kept for ever, so adding one is a decision.
const EXPORTS = {
  "mod.ts": ["createLogger", "subscribe"],
  "browser.ts": ["createLogger", "subscribe"],
  "browser_telemetry.ts": ["createLogger", "subscribe"],
  "adapters/pino.ts": ["createDestination", "default"],
  "adapters/winston.ts": ["createTransport"],
  "adapters/logtape.ts": ["createSink"],
  "adapters/hono.ts": ["requestLogger"],
};

Deno.test("each entry point of the package exports only what its users need", async () => {
  for (const [file, names] of Object.entries(EXPORTS)) {
    assert.deepEqual(Object.keys(await import(`../../client/${file}`)), names, file);
  }
});
