import assert from "node:assert/strict";
import { freePort, HubProcess, startHubProcess } from "../support/hub_process.ts";
import { RUNTIMES, SdkPrograms } from "../support/sdk_program.ts";
import { waitFor } from "../support/wait.ts";

// A busy machine must not look like a hub that is away.
const logger = (url: string, stream: string, options = {}) =>
  `const log = createLogger(${JSON.stringify({ url, stream, deadline: 30_000, ...options })});`;

const numbers = (count: number) => Array.from({ length: count }, (_, n) => n);

const CRASHES = {
  "at-once": ['throw new Error("boom");', "Error: boom"],
  "connected": ['await log.flush(); setTimeout(() => { throw new Error("boom"); });', "Uncaught Error: boom"],
  "rejection": ['Promise.reject(new Error("boom"));', "Unhandled rejection: Error: boom"],
};

for (const runtime of RUNTIMES) {
  Deno.test(`a program that uses the SDK on ${runtime}`, async (test) => {
    await using hub = await startHubProcess();
    using programs = new SdkPrograms();
    const messages = (stream: string) => hub.records(stream).map((record) => record.msg);

    await test.step("delivers a long burst and simply ends", async () => {
      const source = `${logger(hub.url, "burst")} for (let n = 0; n < 200_000; n++) log.info("m", { n });`;
      assert.deepEqual(await programs.run(runtime, source), { code: 0, signal: null, stdout: "", stderr: "" });
      assert.deepEqual(hub.records("burst").map((record) => record.n), numbers(200_000));
    });

    await test.step("delivers on exit(), with lines in flight and from its own exit hook, once each", async () => {
      const { code, stderr } = await programs.run(
        runtime,
        `${logger(hub.url, "exit")} log.info("0"); await log.flush();
         globalThis.Deno ? addEventListener("unload", () => log.info("30000")) : process.on("exit", () => log.info("30000"));
         for (let n = 1; n < 30_000; n++) log.info(String(n));
         (globalThis.Deno ?? process).exit(7);`,
      );
      assert.deepEqual([code, stderr], [7, ""]);
      assert.deepEqual(messages("exit").map(Number), numbers(30_001));
    });

    for (const [name, [crash, message]] of Object.entries(CRASHES)) {
      await test.step(`logs a crash (${name}), and dies just as it would without the SDK`, async () => {
        const [captured, plain] = await Promise.all([
          programs.run(runtime, `${logger(hub.url, name, { captureErrors: true })} log.info("before");\n${crash}`),
          programs.run(runtime, `const log = { flush() {} };\n${crash}`),
        ]);
        const outcome = ({ code, stderr }: typeof plain) => [code, stderr.replace(/program\d+/g, "")];
        assert.deepEqual(outcome(captured), outcome(plain));
        assert.equal(captured.code, 1);

        const [before, record, ...rest] = hub.records(name);
        assert.deepEqual([before.msg, record.level, rest], ["before", "fatal", []]);
        assert.ok(record.msg.endsWith(message), record.msg);
        assert.match(record.error.stack, /program\d+\.mjs/);
      });
    }

    await test.step("lives on when it handles its own errors, which are logged once", async () => {
      const { code, stderr } = await programs.run(
        runtime,
        `${logger(hub.url, "handled", { captureErrors: true })}
         process.on("uncaughtException", () => Promise.reject(new Error("two")));
         process.on("unhandledRejection", () => log.info("alive"));
         setTimeout(() => { throw new Error("one"); });`,
      );
      assert.deepEqual([code, stderr], [0, ""]);
      assert.deepEqual(messages("handled"), ["Uncaught Error: one", "Unhandled rejection: Error: two", "alive"]);
    });

    await test.step({
      name: "lives on when a web listener, added late, handles its errors",
      ignore: runtime !== "deno",
      async fn() {
        const { code, stderr } = await programs.run(
          runtime,
          `${logger(hub.url, "web", { captureErrors: true })} await null;
           addEventListener("error", (event) => {
             event.preventDefault();
             setTimeout(async () => { log.info("alive"); await log.flush(); Promise.reject(new Error("two")); }, 10);
           });
           setTimeout(() => { throw new Error("one"); });`,
        );
        assert.deepEqual([code, stderr.includes("tailrace:")], [1, false]);
        assert.deepEqual(messages("web"), ["Uncaught Error: one", "alive", "Unhandled rejection: Error: two"]);
      },
    });

    await test.step({
      name: "delivers on a Node that lacks process.getBuiltinModule",
      ignore: runtime !== "node",
      async fn() {
        const source = `delete process.getBuiltinModule; ${logger(hub.url, "old")} log.info("m");`;
        assert.deepEqual([(await programs.run(runtime, source)).stderr, messages("old")], ["", ["m"]]);
      },
    });

    await test.step("still crashes once it has removed its own handler", async () => {
      const { code } = await programs.run(
        runtime,
        `${logger(hub.url, "removed", { captureErrors: true })} const own = () => {};
         process.on("unhandledRejection", own).off("unhandledRejection", own); Promise.reject(new Error("boom"));`,
      );
      assert.deepEqual([code, messages("removed")], [1, ["Unhandled rejection: Error: boom"]]);
    });

    await test.step("has its console logged and still printed, until close()", async () => {
      const { stdout, stderr } = await programs.run(
        runtime,
        `${logger(hub.url, "console", { captureConsole: true })}
         console.log("%d apples", 3); console.warn("low"); await log.close(); console.log("after");`,
      );
      assert.deepEqual([stdout, stderr], ["3 apples\nafter\n", "low\n"]);
      assert.deepEqual(hub.records("console").map(({ level, msg }) => `${level} ${msg}`), [
        "info 3 apples",
        "warn low",
      ]);
    });

    await test.step("reads its own lines back, 64-bit integers exact", async () => {
      const { stdout } = await programs.run(
        runtime,
        `${logger(hub.url, "back")} log.info("m", { id: 2n ** 63n + 1n });
         for await (const { record } of subscribe({ url: "${hub.url}", streams: ["back"], from: "start" })) {
           console.log(String(record.id));
           break;
         }`,
      );
      assert.equal(stdout, "9223372036854775809\n");
    });

    await test.step("ends with one warning when there is no hub", async () => {
      const options = { deadline: 300, captureConsole: true };
      const source = `${logger(`http://127.0.0.1:${freePort()}`, "s", options)} log.info("a"); log.info("b");`;
      const { code, stderr } = await programs.run(runtime, source);
      assert.equal(code, 0);
      assert.match(stderr, /^tailrace: Cannot deliver 2 records of "s" [^\n]*\n$/);
    });

    await test.step("ends when the hub accepts a connection and never answers", async () => {
      using mute = Deno.listen({ hostname: "127.0.0.1", port: 0 });
      const source = `${logger(`http://127.0.0.1:${mute.addr.port}`, "s", { deadline: 200 })} log.info("a");`;
      const { code, stderr } = await programs.run(runtime, source);
      assert.equal(code, 0);
      assert.match(stderr, /^tailrace: [^\n]*does not answer[^\n]*\n$/);
    });
  });
}

Deno.test("loggers that start before the hub and outlive its kill -9 store each line once", async () => {
  await using hub = new HubProcess();
  using programs = new SdkPrograms();
  await using running = new AsyncDisposableStack();
  const children = RUNTIMES.map((runtime) =>
    running.use(programs.start(
      runtime,
      `${logger(hub.url, runtime)} let n = 0;
       const timer = setInterval(() => { for (let i = 0; i < 10; i++) log.info("m", { n: n++ }); }, 2);
       process.on("SIGTERM", () => { clearInterval(timer); console.log(n); });
       console.log("ready");`,
    ))
  );
  const sizes = () => RUNTIMES.map((runtime) => hub.text(runtime).length);

  await waitFor("the programs", () => children.every((child) => child.stdout));
  for (const isLast of [false, true]) {
    await hub.start();
    const before = sizes();
    await waitFor("more lines", () => sizes().every((size, index) => size > before[index] + 20_000));
    if (!isLast) await hub.stop("SIGKILL");
  }

  for (const [index, runtime] of RUNTIMES.entries()) {
    const { stdout } = await children[index].stop();
    assert.deepEqual(hub.records(runtime).map((record) => record.n), numbers(Number(stdout.split("\n")[1])));
  }
});
