import assert from "node:assert/strict";
import { pinoRecord } from "../../../client/adapters/pino_record.ts";
import { numbered, programTests, STORED_COUNT } from "../../support/adapter_programs.ts";
import { freePort } from "../../support/hub_process.ts";

const test = programTests(
  `import pino from "pino"; import { createDestination } from "tailrace/pino"; ${STORED_COUNT}`,
);

const WAYS = {
  "a pino transport": `pino.transport({ target: "tailrace/pino", options })`,
  "a pino destination": `createDestination(options)`,
};

for (const [way, destination] of Object.entries(WAYS)) {
  test(`${way} keeps the time, level, message, errors and fields`, async (run, runtime) => {
    const { records, text, code, stderr } = await run(`
      options.fields = { region: "eu" };
      const customLevels = { audit: 35, critical: 45 };
      // Deno drops a message that reaches a worker before it listens.
      if (${
      runtime === "deno" && way === "a pino transport"
    }) Object.assign(options, { customLevels, messageKey: "text" });
      const timestamp = () => ',"time":1700000000123';
      const log = pino({ customLevels, timestamp, messageKey: "text", base: null }, ${destination});
      log.child({ user: 1 }).warn({ user: 2, id: 9007199254740993n, deep: { id: 9007199254740995n } }, "é %s 😀", "x");
      log.audit({ level: "mine", time: "noon", msg: "theirs" }, "custom");
      log.critical(new Error("boom", { cause: new Error("why") }));
      log.info({ big: "x".repeat(5_000_000) }, "large");`);

    assert.deepEqual([code, stderr], [0, ""]);
    const start = '{"time":"2023-11-14T22:13:20.123Z","level":';
    assert.deepEqual(text.split("\n").slice(0, 2), [
      `${start}"warn","msg":"é x 😀","region":"eu","user":2,"id":9007199254740993,"deep":{"id":9007199254740995}}`,
      `${start}"info","msg":"custom","region":"eu","original_original_level":"mine","original_time":"noon",` +
      `"original_msg":"theirs","original_level":"audit"}`,
    ]);
    assert.deepEqual([records[2].level, records[2].msg], ["fatal", "boom"]);
    assert.match(records[2].err.stack, /program\d+\.js[^]*caused by: Error: why/);
    assert.ok(records[3].msg === "large" && records[3]._truncated > 3_000_000);
  });

  const ENDINGS = {
    "exits at once": ["", "process.exit(3)", 3],
    "exits later": [`log.info("0"); await new Promise((done) => log.flush(done));`, "process.exit(3)", 3],
    "simply ends": [`log.info("0"); await new Promise((done) => log.flush(done));`, "", 0],
  };
  for (const [ending, [before, after, status]] of Object.entries(ENDINGS)) {
    test(`${way} loses nothing when the program ${ending}`, async (run) => {
      const { messages, code, stderr } = await run(`
        const log = pino(${destination});
        ${before}
        for (let n = ${before ? 1 : 0}; n < 20_000; n++) log.info({ pad: "é".repeat(100) }, String(n));
        ${after}`);
      assert.deepEqual([code, stderr], [status, ""]);
      assert.deepEqual(messages, numbered(20_000));
    });
  }

  test(`${way} calls back from flush once the hub has the records`, async (run) => {
    const { stdout } = await run(`
      const log = pino(${destination});
      log.info("one");
      log.flush(async () => console.log(await storedCount()));`);
    assert.equal(stdout, "1\n");
  });

  test(`${way} warns of an absent hub, and lets the program end`, async (run) => {
    const { code, stderr } = await run(`
      Object.assign(options, { url: "http://127.0.0.1:${freePort()}", deadline: 200 });
      pino(${destination}).info("one");`);
    assert.equal(code, 0);
    assert.match(stderr, /^tailrace: Cannot deliver 1 record of "app"/);
  });
}

test("a pino transport beside other targets keeps none of them from pino's settings", async (run) => {
  const { records, stdout, code } = await run(`
    import { writeFileSync } from "node:fs";
    const late = new URL(import.meta.url + ".late.js");
    writeFileSync(late, \`
      import { writeSync } from "node:fs";
      import { Writable } from "node:stream";
      import { parentPort } from "node:worker_threads";
      export default async () => {
        // By then the transport under test has taken the message.
        await new Promise((done) => setTimeout(done, 300));
        const { config } = await new Promise((done) => parentPort.on("message", done));
        return new Writable({ write: (_line, _encoding, done) => done(void writeSync(1, config.messageKey)) });
      };\`);
    const targets = [{ target: "tailrace/pino", options }, { target: late.href }];
    pino({ messageKey: "text" }, pino.transport({ targets })).info("one");`);
  assert.deepEqual([code, stdout, records.map(({ msg }) => msg)], [0, "text", ["one"]]);
}, { only: "node" });

test("a pino transport is one of several targets, with a level of its own", async (run) => {
  const { messages, stdout } = await run(`
    const targets = [{ target: "tailrace/pino", options, level: "warn" }, { target: "pino/file" }];
    const log = pino(pino.transport({ targets }));
    log.info("one");
    log.warn("two");
    process.exit();`);
  assert.deepEqual([messages, stdout.match(/one|two/g)], [["two"], ["one", "two"]]);
});

test("a pino destination ends once the hub has the records, and logging after that does not throw", async (run) => {
  const { stdout, messages, code } = await run(`
    const destination = createDestination(options);
    const log = pino(destination);
    log.info("before");
    destination.end(async () => console.log(await storedCount()));
    log.info("after");`);
  assert.deepEqual([code, stdout, messages], [0, "2\n", ["before", "after"]]);
});

Deno.test("pino's other ways to write a level and a time are read", () => {
  const read = (line: string) => {
    const { time, level, msg, fields } = pinoRecord(line, {});
    return [time, level, msg, fields?.original_level];
  };
  assert.deepEqual(read('{"level":"WARN","time":1700000000,"msg":"a"}'), [
    "2023-11-14T22:13:20.000Z",
    "warn",
    "a",
    undefined,
  ]);
  assert.deepEqual(read('{"severity":"NOTICE","@timestamp":"2026-01-01T01:00:00.123456789+01:00","message":"a"}'), [
    "2026-01-01T00:00:00.123456789Z",
    "info",
    "a",
    "NOTICE",
  ]);
  assert.deepEqual(read('{"level":99,"msg":7}'), [undefined, "fatal", "7", 99]);
  assert.deepEqual(read('{"level":5}'), [undefined, "trace", "", 5]);
  assert.deepEqual(read("not JSON"), [undefined, "info", "not JSON", undefined]);
});
