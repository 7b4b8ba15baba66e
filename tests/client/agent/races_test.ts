import { gzipSync } from "node:zlib";
import { interleave } from "../../support/interleaving.ts";
import { seededRandom } from "../../support/random.ts";
import { waitFor } from "../../support/wait.ts";
import { numbered, text, type WatchedFolder, watchScenarios } from "../../support/watched_folder.ts";

const SEED = Number(Deno.env.get("TEST_SEED") ?? 1);
const ROUNDS = Number(Deno.env.get("TEST_ROUNDS") ?? 1);

const RULES = [
  "create",
  "create compress",
  "create delaycompress",
  "copytruncate",
  "copytruncate compress",
  "copytruncate delaycompress",
  "copytruncate holes",
  "create banner",
  "create compress banner",
  "copytruncate banner",
];

/** Longer than the head by which a file is known. */
const BANNER = "the same words at the top of every generation ".repeat(7).trim();

/** A program's log and logrotate's work on it. Each `yield` ends what one system call does. */
class RotatedLog {
  readonly lines: string[] = [];
  #count = 0;
  #isFresh = true;
  #writer: ReturnType<WatchedFolder["open"]>;
  #suffixes: string[] = [];
  #time = 0;

  constructor(readonly logs: WatchedFolder, readonly rule: string) {
    this.#writer = this.#open();
  }

  *write() {
    const lines = [...this.#isFresh && this.rule.includes("banner") ? [BANNER] : [], `line ${++this.#count}`];
    this.#isFresh = false;
    this.lines.push(...lines);
    this.#writer.write(text(lines));
    this.#stamp("app.log");
    yield;
  }

  *rotate() {
    const { logs, rule } = this;
    if (rule.includes("delaycompress") && this.#suffixes.length > 0) yield* this.#compress();
    for (const [index, suffix] of [...this.#suffixes.entries()].reverse()) {
      yield logs.rename(`app.log.${index + 1}${suffix}`, `app.log.${index + 2}${suffix}`);
    }
    this.#suffixes.unshift("");
    this.#isFresh = true;

    if (rule.includes("copytruncate")) {
      yield* this.#fill("app.log.1", Deno.readFileSync(logs.path("app.log")));
      Deno.truncateSync(logs.path("app.log"));
      yield this.#stamp("app.log");
    } else {
      yield logs.rename("app.log", "app.log.1");
      this.#writer[Symbol.dispose]();
      yield this.#writer = this.#open();
    }
    if (rule.includes(" compress")) yield* this.#compress();
  }

  [Symbol.dispose]() {
    this.#writer[Symbol.dispose]();
  }

  *#compress() {
    const [plain, packed] = [this.logs.path("app.log.1"), this.logs.path("app.log.1.gz")];
    const { mtime } = Deno.statSync(plain);
    yield* this.#fill("app.log.1.gz", gzipSync(Deno.readFileSync(plain)));
    yield Deno.utimeSync(packed, mtime!, mtime!);
    yield Deno.removeSync(plain);
    this.#suffixes[0] = ".gz";
  }

  *#fill(name: string, bytes: Uint8Array) {
    const half = bytes.length >> 1;
    for (const piece of ["", bytes.subarray(0, half), bytes.subarray(half)]) {
      this.logs.append(name, piece);
      yield this.#stamp(name);
    }
  }

  /** These steps come faster than the file system's clock ticks, which those of separate processes do not. */
  #stamp(name: string) {
    this.#time = Math.max(Date.now(), this.#time + 1);
    Deno.utimeSync(this.logs.path(name), new Date(this.#time), new Date(this.#time));
  }

  #open() {
    return this.logs.open("app.log", { append: !this.rule.includes("holes") });
  }
}

function* life(log: RotatedLog, random: () => number) {
  for (let generation = 0; generation < 6; generation++) {
    if (generation > 0) yield* log.rotate();
    do yield* log.write(); while (random() < 0.6);
  }
}

async function race(logs: WatchedFolder, rule: string, pattern: string, seed: number) {
  const random = seededRandom(seed);
  const pick = (...choices: number[]) => choices[Math.floor(random() * choices.length)];
  const [chance, longestBurst] = [pick(0.03, 0.1, 0.3), pick(2, 8, 24)];
  using log = new RotatedLog(logs, rule);
  const steps = life(log, random);
  let phase: "before" | "racing" | "stepping" | "over" = "before";
  const advance = (count: number) => {
    if (phase !== "racing") return;
    phase = "stepping";
    phase = Array.from({ length: count }, () => steps.next().done).includes(true) ? "over" : "racing";
  };
  using _ = interleave(logs.root, () => random() < chance && advance(Math.ceil(random() * longestBurst)));

  log.write().next();
  await logs.start({ paths: [pattern] });
  if (random() < 0.3) await logs.gets("line 1").then(() => logs.loseHub());
  phase = "racing";
  await waitFor("the last rotation", async () => {
    // An agent at rest does few operations, so the steps also go on without it.
    if (random() < 0.2) advance(1);
    if (random() < 0.01 && logs.relay.mode === "up") await logs.stop().then(() => logs.start());
    return phase === "over";
  });
  if (logs.relay.mode === "down") logs.relay.reset("up");
  await logs.endsWith(log.lines);
}

/** Takes each of `moves` in turn, in full, just before the next operation of the agent that it names. */
function ambush(logs: WatchedFolder, moves: [operation: string, name: string, steps: Iterable<unknown>[]][]) {
  return interleave(logs.root, (operation, path) => {
    if (operation !== moves[0]?.[0] || path !== logs.path(moves[0][1])) return;
    for (const steps of moves.shift()![2]) Array.from(steps);
  });
}

watchScenarios("a rotation at the worst moment loses, repeats and swaps nothing", {
  async "a generation is copied away before it is examined, and its successor before it is read"(logs) {
    using log = new RotatedLog(logs, "copytruncate");
    using _ = ambush(logs, [
      ["read", "app.log.1", [log.rotate(), log.write()]],
      ["list", ".", [log.rotate(), log.write()]],
    ]);
    log.write().next();
    await logs.start();
    await logs.gets("line 1");
    await logs.stop();
    for (const steps of [log.rotate(), log.write()]) Array.from(steps);
    await logs.start();
    await logs.endsWith(numbered("line ", 4));
  },

  async "a generation with the same banner is shorter than one that has been compressed"(logs) {
    using log = new RotatedLog(logs, "create compress banner");
    for (const steps of [log.write(), log.write()]) Array.from(steps);
    await logs.start();
    await logs.gets("line 2");
    for (const steps of [log.rotate(), log.write(), log.rotate(), log.write()]) Array.from(steps);
    await logs.endsWith(log.lines);
  },

  async "a log that was just seen empty is filled and copied, and truncated only later"(logs) {
    using log = new RotatedLog(logs, "copytruncate");
    await logs.start({ paths: ["app.log"] });
    await logs.stop();
    const rotation = log.rotate();
    const copying = [1, 2, 3].values().map(() => rotation.next());
    using _ = ambush(logs, [["list", ".", [log.write(), copying]]]);
    await logs.start();
    await logs.gets("line 1");
    for (const steps of [rotation, log.write()]) Array.from(steps);
    await logs.endsWith(numbered("line ", 2));
  },
});

const races: Parameters<typeof watchScenarios>[1] = {};
for (let round = 0, seed = SEED * 10_000; round < ROUNDS; round++) {
  for (const rule of RULES) {
    for (const pattern of ["app.log", "app.log*"]) {
      const own = seed++;
      races[`${rule}, watched as ${pattern} (${own})`] = (logs) => race(logs, rule, pattern, own);
    }
  }
}
watchScenarios(`logrotate's steps fall between any two of the agent's (seed ${SEED})`, races);
