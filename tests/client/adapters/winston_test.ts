import assert from "node:assert/strict";
import { numbered, programTests, STORED_COUNT } from "../../support/adapter_programs.ts";

const test = programTests(`import winston from "winston"; import { createTransport } from "tailrace/winston";
  ${STORED_COUNT}
  const create = (settings, more) => winston.createLogger({ ...settings, transports: [createTransport({ ...options, ...more })] });`);

test("the winston transport keeps the time, level, message and fields", async (run) => {
  const { text, stderr } = await run(`
    const { combine, timestamp, colorize, splat } = winston.format;
    const format = combine(timestamp({ format: () => "2026-01-01T01:00:00.5+01:00" }), colorize(), splat());
    const levels = { disaster: 0, error: 1, warn: 2, audit: 3, info: 4, chatter: 5, noise: 6 };
    winston.addColors({ disaster: "red", audit: "red", chatter: "red", noise: "red" });
    const log = create({ format, levels, defaultMeta: { service: "a" } }, { level: "chatter" });
    const cycle = {};
    cycle.self = cycle;
    log.child({ user: 1 }).warn("slow", { id: 9007199254740993n, cycle, msg: "mine" });
    log.audit("%d items", 3);
    log.chatter({ a: 1 });
    log.disaster("over");
    log.noise("below the transport's level");`);

  const start = '{"time":"2026-01-01T00:00:00.500Z","level":';
  assert.equal(stderr, "");
  assert.deepEqual(text.trim().split("\n"), [
    `${start}"warn","msg":"slow","user":1,"service":"a","id":9007199254740993,"cycle":{"self":"[Circular]"},"original_msg":"mine"}`,
    `${start}"info","msg":"3 items","service":"a","original_level":"audit"}`,
    `${start}"trace","msg":"","a":1,"service":"a","original_level":"chatter"}`,
    `${start}"error","msg":"over","service":"a","original_level":"disaster"}`,
  ]);
});

test("the winston transport keeps an error's stack wherever the call puts it", async (run) => {
  const { records, messages } = await run(`
    const log = create();
    const failure = () => new TypeError("boom", { cause: new Error("why") });
    log.error(failure());
    log.error("failed:", failure());
    log.error("failed", { error: failure() });
    log.log({ level: "error", message: failure() });`);
  assert.deepEqual(messages, ["boom", "failed: boom", "failed", "boom"]);
  for (const { error } of records) {
    assert.match(error.stack, /^TypeError: boom\n.*program\d+\.js/);
    assert.equal(error.cause.message, "why");
  }
});

test("winston's finish comes once the hub has the records", async (run) => {
  const { stdout, code } = await run(`
    const log = create();
    for (let n = 0; n < 500; n++) log.info(String(n));
    log.on("finish", async () => console.log(await storedCount())).end();`);
  assert.deepEqual([code, stdout], [0, "500\n"]);
});

for (const ending of ["", "log.close()", "log.close(); process.exit()", "process.exit()"]) {
  test(`the winston transport loses nothing when the program ends with "${ending}"`, async (run) => {
    const { messages, code, stderr } = await run(`
      const log = create();
      for (let n = 0; n < 5000; n++) log.info(String(n));
      ${ending}`);
    assert.deepEqual([code, stderr, messages], [0, "", numbered(5000)]);
  });
}

test("a winston transport that one logger has closed still serves another", async (run) => {
  const { messages, stderr } = await run(`
    const transport = createTransport(options);
    const [first, second] = [1, 2].map(() => winston.createLogger({ transports: [transport] }));
    first.info("one").close();
    while (await storedCount() < 1);
    second.info("two");`);
  assert.deepEqual([messages, stderr], [["one", "two"], ""]);
});

test("winston's handlers of exceptions and rejections reach the hub", async (run) => {
  const ended = await Promise.all([
    run(`create({}, { handleExceptions: true }); setTimeout(() => { throw new Error("boom"); });`),
    run(
      `create({ rejectionHandlers: [createTransport(options)] }, { silent: true }); Promise.reject(new Error("boom"));`,
    ),
  ]);
  for (const { records, code } of ended) {
    assert.deepEqual([code, records.length, records[0].level], [1, 1, "error"]);
    assert.match(records[0].error.stack, /^Error: boom\n.*program\d+\.js/);
  }
});
