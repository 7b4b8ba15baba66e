import assert from "node:assert/strict";
import { segmentNames } from "../../client/sdk/spool/segment_file.ts";
import { HubProcess } from "../support/hub_process.ts";
import { tailrace } from "../support/process.ts";
import { seededRandom } from "../support/random.ts";
import { RUNTIMES, SdkPrograms } from "../support/sdk_program.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";

const logger = (url: string, spool: object) =>
  `const log = createLogger(${JSON.stringify({ url, stream: "s", deadline: 30_000, spool })});`;

const STAY = "setInterval(() => {}, 1000);";

async function spooled(dir: string) {
  const { stdout } = await tailrace(["spool", dir, "--json"]).ended;
  return stdout.split("\n").slice(0, -1).map((line) => JSON.parse(line));
}

for (const runtime of RUNTIMES) {
  Deno.test(`a write-through spool on ${runtime}`, async (test) => {
    await using hub = new HubProcess();
    using programs = new SdkPrograms();
    const start = logger(hub.url, { dir: programs.spool, writeThrough: true });

    await test.step("is refused to a second process, and holds what a killed one logged", async () => {
      await using first = programs.start(
        runtime,
        `${start} log.info("a"); log.info("b"); console.log("in"); while (true);`,
      );
      await waitFor("the calls to return", () => first.stdout);
      const second = await programs.run(runtime, start);
      assert.match(second.stderr, new RegExp(`process ${first.pid} is using it.*wait in memory`));

      await first.stop("SIGKILL");
      assert.deepEqual((await spooled(programs.spool)).map((record) => record.msg), ["a", "b"]);
    });

    await test.step("is free after the kill, and lets a program end without waiting for a hub", async () => {
      const { code, stderr } = await programs.run(runtime, `${start} log.info("c");`);
      assert.equal(code, 0);
      assert.match(stderr, /^tailrace: Cannot deliver 3 records[^\n]*The spool [^\n]* keeps[^\n]*\n$/);
    });

    await test.step("drains when a hub appears", async () => {
      await using _program = programs.start(runtime, start + STAY);
      await hub.start();
      await waitFor("the spool to empty", () => segmentNames(programs.spool).length === 0);
      assert.deepEqual(hub.records("s").map((record) => record.msg), ["a", "b", "c"]);
    });

    await test.step("gives each line whose call returned exactly once, across kills at random moments", async () => {
      const random = seededRandom(5);
      const returned: number[] = [];
      for (let life = 0; life < 6; life++) {
        await using program = programs.start(
          runtime,
          `${start} let n = 0;
           setInterval(() => { for (let i = 0; i < 50; i++) log.info("m", { life: ${life}, n: n++ }); console.log(String(n)); });`,
        );
        const rounds = 1 + random() * 80;
        await waitFor("some lines", () => program.stdout.split("\n").length > rounds);
        const { stdout, stderr } = await program.stop("SIGKILL");
        assert.equal(stderr, "");
        returned.push(Number(stdout.split("\n").at(-2)));
      }
      await programs.run(runtime, start);

      const records = hub.records("s").slice(3);
      const expected = returned.flatMap((count, life) => {
        const length = Math.max(count, records.filter((record) => record.life === life).length);
        return Array.from({ length }, (_, n) => `${life} ${n}`);
      });
      assert.deepEqual(records.map(({ life, n }) => `${life} ${n}`), expected);
      assert.deepEqual(segmentNames(programs.spool), []);
    });
  });
}

Deno.test("spool names a folder that is missing or is no spool", async () => {
  using folder = tempFolder();
  const [missing, other] = await Promise.all(
    [`${folder.path}/x`, folder.path].map((dir) => tailrace(["spool", dir]).ended),
  );
  assert.deepEqual([missing.code, other.code], [1, 1]);
  assert.match(missing.stderr, /^tailrace: Cannot read the spool .*no such folder\.\n$/);
  assert.match(other.stderr, /no spool\.json/);
});
