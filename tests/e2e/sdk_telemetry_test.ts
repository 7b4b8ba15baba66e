import assert from "node:assert/strict";
import { startTestHub } from "../support/hub.ts";
import { RUNTIMES, SdkPrograms } from "../support/sdk_program.ts";

const ENDINGS = {
  "runs out of work": "",
  "calls exit()": "(globalThis.Deno ?? process).exit();",
  "crashes": 'throw new Error("boom");',
};

for (const runtime of RUNTIMES) {
  Deno.test(`the telemetry of a program on ${runtime}`, async (test) => {
    await using hub = await startTestHub();
    using programs = new SdkPrograms();
    let count = 0;

    async function recordsOf(source: string) {
      const stream = `s${count++}`;
      await programs.run(
        runtime,
        `const log = createLogger({ url: "${hub.url}", stream: "${stream}", deadline: 30000 });
         const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
         ${source}`,
      );
      return hub.text(stream).split("\n").slice(0, -1).map((line) => JSON.parse(line));
    }

    /** Each record as its name or message, and the name of the span that it lies in. */
    async function nestingOf(source: string) {
      const records = await recordsOf(source);
      const names = new Map(records.filter((it) => it._kind === "span").map((it) => [it.span_id, it.name]));
      return records.map((it) => `${it.name ?? it.msg} in ${names.get(it.name ? it.parent_id : it.span_id)}`).sort();
    }

    await test.step("keeps requests that overlap in their own spans", async () => {
      const nesting = await nestingOf(
        `const request = (name, ms) => log.span(name, async () => {
           await pause(ms);
           const step = log.span(name + " step");
           await pause(ms);
           log.child({}).info(name + " line");
           step.end();
           log.info(name + " done");
         });
         const both = Promise.all([request("a", 20), request("b", 15)]);
         log.info("outside");
         await both;`,
      );
      assert.deepEqual(nesting, [
        ...["a", "b"].flatMap((it) => [
          `${it} done in ${it}`,
          `${it} in undefined`,
          `${it} line in ${it} step`,
          `${it} step in ${it}`,
        ]),
        "outside in undefined",
      ]);
    });

    await test.step("leaves a span that an async function started when that function ends it", async () => {
      const nesting = await nestingOf(
        `async function work(name) {
           const span = log.span(name);
           await pause(1);
           span[Symbol.dispose]();
         }
         await log.span("root", async () => { await work("first"); await work("second"); log.info("after"); });`,
      );
      assert.deepEqual(nesting, ["after in root", "first in root", "root in undefined", "second in root"]);
    });

    for (const [name, ending] of Object.entries(ENDINGS)) {
      await test.step(`has the last interval's metrics when it ${name}`, async () => {
        const records = await recordsOf(
          `log.counter("jobs").add(3); log.gauge("depth").set(7); log.histogram("ms").record(5); ${ending}`,
        );
        assert.deepEqual(records.map((it) => [it.name, it.value ?? it.sum]), [["jobs", 3], ["depth", 7], ["ms", 5]]);
      });
    }
  });
}
