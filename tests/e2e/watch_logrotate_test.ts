import assert from "node:assert/strict";
import { join } from "../../client/std/path.ts";
import { startHubProcess } from "../support/hub_process.ts";
import { tailrace } from "../support/process.ts";
import { seededRandom } from "../support/random.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";
import { isAtRest } from "../support/watched_folder.ts";

const SEED = Number(Deno.env.get("TEST_SEED") ?? 1);
const KILLS = Number(Deno.env.get("TEST_KILLS") ?? 4);

const VICTIMS = ["agent", "hub", "agent", "agent and hub"];

const LOGROTATE = ["logrotate", "/usr/sbin/logrotate"].find((program) => {
  try {
    return new Deno.Command(program, { args: ["--version"] }).outputSync().success;
  } catch {
    return false;
  }
});

// Where it is missing in CI the test runs, and fails.
const ignore = !LOGROTATE && Deno.env.get("CI") !== "true";
if (ignore) console.warn("Skipping the tests with logrotate, which is not installed.");

const DATED = ["dateext", "dateformat -%Y%m%d-%s"];
const RULES: Record<string, string[]> = {
  create: ["create"],
  compress: ["create", "compress"],
  delaycompress: ["nocreate", "compress", "delaycompress"],
  copytruncate: ["copytruncate"],
  holes: ["copytruncate", "compress"],
  dateext: ["create", "compress", "delaycompress", ...DATED],
  olddir: ["create", "compress", "olddir old", "createolddir"],
};

/** A program that logs numbered lines, and reopens its file only after a rotation, as on SIGHUP. */
class Writer {
  count = 0;
  /** Set while a copytruncate runs, because logrotate itself loses what is written then. */
  paused = false;
  #file!: Deno.FsFile;

  constructor(readonly path: string, readonly rule: string) {
    this.reopen();
  }

  write(lines: number) {
    if (this.paused) return;
    const text = Array.from({ length: lines }, () => `line ${++this.count}\n`).join("");
    this.#file.writeSync(new TextEncoder().encode(text));
  }

  reopen() {
    this.#file?.close();
    this.#file = Deno.openSync(this.path, { create: true, write: true, append: this.rule !== "holes" });
  }

  close() {
    this.#file.close();
  }
}

async function rotate(writer: Writer, work: string) {
  const directives = RULES[writer.rule];
  const isCopied = directives.includes("copytruncate");
  const config = join(work, "logrotate.conf");
  Deno.writeTextFileSync(config, `${writer.path} {\nrotate 1000\n${directives.join("\n")}\n}\n`, { mode: 0o644 });

  // What is written to a file while it is being compressed is lost too, unless the agent happens to be running.
  writer.paused = isCopied || (directives.includes("compress") && !directives.includes("delaycompress"));
  const args = ["--force", "--state", join(work, "logrotate.status"), config];
  const { success, stderr } = await new Deno.Command(LOGROTATE!, { args }).output();
  const complaint = new TextDecoder().decode(stderr);
  assert.ok(success || complaint.includes("already exists"), complaint);
  if (!isCopied) writer.reopen();
  writer.paused = false;
}

const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

Deno.test(
  `logrotate and kill -9 of the agent and the hub lose and repeat nothing (seed ${SEED})`,
  { ignore },
  async () => {
    assert.ok(LOGROTATE, "logrotate is not installed");
    using folder = tempFolder();
    await using hub = await startHubProcess();
    const state = join(folder.path, "state");

    // Each rule once with only the live name watched, and once with its rotated files too.
    const writers = ["narrow", "wide"].flatMap((width) =>
      Object.keys(RULES).map((rule) => {
        Deno.mkdirSync(join(folder.path, width, rule), { recursive: true, mode: 0o755 });
        return new Writer(join(folder.path, width, rule, "app.log"), rule);
      })
    );
    const paths = [join(folder.path, "narrow/*/app.log"), join(folder.path, "wide")];
    const startAgent = () => tailrace(["watch", ...paths, "--stream", "app", "--hub", hub.url, "--state", state]);
    let agent = startAgent();
    let busy = true;

    const write = async (random: () => number) => {
      for (; busy; await pause(10)) for (const writer of writers) writer.write(Math.floor(random() * 4));
    };
    const rotateAtRandom = async (random: () => number) => {
      for (; busy; await pause(random() * 60)) {
        await rotate(
          writers[Math.floor(random() * writers.length)],
          folder.path,
        );
      }
    };
    const killAtRandom = async (random: () => number) => {
      for (let kill = 0; kill < KILLS && busy; kill++) {
        if (random() < 0.8) {
          await waitFor(
            "the agent to be ready",
            () => agent.stderr.includes("Watching") || !agent.running,
          );
        }
        await pause(random() * 900);
        assert.ok(agent.running, agent.stderr);

        const victims = VICTIMS[(SEED + kill) % VICTIMS.length];
        if (victims.includes("hub")) await hub.stop("SIGKILL");
        if (victims.includes("agent")) await agent[Symbol.asyncDispose]();
        await pause(random() * 300);
        if (victims.includes("agent")) agent = startAgent();
        if (victims.includes("hub")) await hub.start();
      }
    };

    try {
      await waitFor("the agent to be ready", () => agent.stderr.includes("Watching"));
      const tasks = [write, rotateAtRandom, killAtRandom].map((task, index) =>
        task(seededRandom(SEED * 3 + index)).finally(() => busy = false)
      );
      await Promise.allSettled(tasks);
      await Promise.all(tasks);

      // A new agent holds no deleted file open, and so comes to rest without waiting for late writers.
      await agent[Symbol.asyncDispose]();
      agent = startAgent();
      await waitFor("the agent to come to rest", () => agent.stderr.includes("Watching") && isAtRest(state), 60_000);
    } finally {
      await agent[Symbol.asyncDispose]();
      for (const writer of writers) writer.close();
    }

    const records = hub.records("app");
    for (const { path, count } of writers) {
      const lines = records.filter((record) => !record._kind && record.path.startsWith(path.replace(/app\.log$/, "")));
      const numbers = lines.map((record) => Number(record.msg.replace("line ", "")));
      const jumps = numbers.map((number, index) => [numbers[index - 1] ?? 0, number])
        .filter(([before, number]) => number !== before + 1).map((jump) => jump.join(" then "));
      const distinct = new Set(numbers).size;
      const faults = { path, lost: count - distinct, repeated: numbers.length - distinct, jumps };
      assert.deepEqual(faults, { path, lost: 0, repeated: 0, jumps: [] });
    }
    assert.deepEqual(records.filter((record) => record._kind === "gap").map((record) => record.msg), []);
  },
);
