import assert from "node:assert/strict";
import { numbered, programTests, STORED_COUNT } from "../../support/adapter_programs.ts";

const test = programTests(`import * as logtape from "@logtape/logtape"; import { createSink } from "tailrace/logtape";
  ${STORED_COUNT}
  const configWith = (hub) => ({
    sinks: { hub },
    loggers: [{ category: "app", sinks: ["hub"] }, { category: ["logtape", "meta"], lowestLevel: "warning", sinks: ["hub"] }],
  });
  const log = logtape.getLogger(["app", "db"]);`);

test("the LogTape sink keeps the time, level, category, template, errors and properties", async (run) => {
  const { text, records, stderr } = await run(`
    await logtape.configure(configWith(createSink(options)));
    const [message, rawMessage] = [["earlier"], "earlier"];
    log.emit({ timestamp: 1700000000123, level: "warning", message, rawMessage, properties: { category: "mine" } });
    log.with({ request: 7 }).info("User {id} has {roles}", { id: 9007199254740993n, roles: new Set(["a"]) });
    log.error\`Failed with \${new RangeError("boom")}\`;
    log.fatal(new Error("over"));
    log.debug("Lazy {value}", { value: logtape.lazy(() => { throw new Error("no value"); }) });`);

  assert.equal(stderr, "");
  const [earlier, templated] = text.split("\n");
  assert.equal(
    earlier,
    '{"time":"2023-11-14T22:13:20.123Z","level":"warn","msg":"earlier","category":"app.db","original_category":"mine"}',
  );
  assert.equal(
    templated.slice(templated.indexOf('"level"')),
    '"level":"info","msg":"User 9007199254740993 has [\\"a\\"]","request":7,"id":9007199254740993,"roles":["a"],' +
      '"category":"app.db","template":"User {id} has {roles}"}',
  );
  const [, , tagged, fatal, lazy] = records;
  assert.deepEqual([tagged.msg, tagged.template], ["Failed with RangeError: boom", "Failed with {}"]);
  assert.deepEqual([fatal.level, fatal.msg], ["fatal", "over"]);
  for (const { error } of [tagged, fatal]) assert.match(error.stack, /program\d+\.js/);
  assert.deepEqual([lazy.msg, lazy.properties, records.length], ["Lazy {value}", "[Threw: no value]", 5]);
});

test("LogTape's drain, dispose and reset wait for the hub, and the sink can be configured again", async (run) => {
  const { stdout, stderr } = await run(`
    const config = { ...configWith(createSink(options)), reset: true };
    for (const finish of [logtape.drain, logtape.dispose, logtape.reset]) {
      await logtape.configure(config);
      log.info("one");
      await finish();
      console.log(await storedCount());
    }`);
  assert.deepEqual([stdout, stderr], ["1\n2\n3\n", ""]);
});

const SETUPS = {
  configure: "await logtape.configure(configWith(createSink(options)))",
  configureSync: "logtape.configureSync(configWith(createSink({ ...options, sync: true })))",
};
for (const [name, setup] of Object.entries(SETUPS)) {
  for (const ending of ["", "process.exit()"]) {
    test(`the LogTape sink under ${name} loses nothing when the program ends with "${ending}"`, async (run) => {
      const { messages, code, stderr } = await run(`
        ${setup};
        for (let n = 0; n < 5000; n++) log.info("{n}", { n });
        ${ending}`);
      assert.deepEqual([code, stderr, messages], [0, "", numbered(5000)]);
    });
  }
}
