import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { Agent, type AgentOptions } from "../../client/agent/agent.ts";
import { STATE_FILE } from "../../client/agent/state_folder.ts";
import { applyEntry, decodeState } from "../../client/agent/state_format.ts";
import { hasUnsent, isUnsettled, type WatchedFile } from "../../client/agent/watched_file.ts";
import { dirname, join } from "../../client/std/path.ts";
import { type HubProcess, startHubProcess } from "./hub_process.ts";
import { Relay } from "./relay.ts";
import { tempFolder } from "./temp_folder.ts";
import { waitFor } from "./wait.ts";

/** Whether an agent's stored state leaves it nothing to send, to judge or to wait for. */
export function isAtRest(stateFolder: string) {
  const path = join(stateFolder, STATE_FILE);
  const { entries } = decodeState(Deno.readTextFileSync(path), path);
  const files = new Map<number, WatchedFile>();
  for (const entry of entries) applyEntry(files, entry);

  const isBusy = (file: WatchedFile) =>
    file.status === "missing" || (file.status === "present" && (isUnsettled(file) || hasUnsent(file)));
  return entries.at(-1)!.acked === entries.at(-1)!.seq && ![...files.values()].some(isBusy);
}

/** `numbered("a", 3)` is a1, a2 and a3. */
export function numbered(prefix: string, count: number) {
  return Array.from({ length: count }, (_, index) => `${prefix}${index + 1}`);
}

export function text(lines: string[]) {
  return lines.map((line) => `${line}\n`).join("");
}

/** A folder of logs, an agent in this process that watches it, and a stream of its own on a real hub. */
export class WatchedFolder {
  readonly #temp = tempFolder();
  readonly root = join(this.#temp.path, "logs");
  readonly warnings: string[] = [];
  state = join(this.#temp.path, "state");
  #options: Partial<AgentOptions> = {};
  #running?: { stop: AbortController; ended: Promise<void> };

  constructor(readonly hub: HubProcess, readonly relay: Relay, readonly stream: string) {
    Deno.mkdirSync(this.root);
  }

  path(name: string) {
    return join(this.root, name);
  }

  write(name: string, content: string | Uint8Array, options: Deno.WriteFileOptions = {}) {
    Deno.mkdirSync(dirname(this.path(name)), { recursive: true });
    Deno.writeFileSync(
      this.path(name),
      typeof content === "string" ? new TextEncoder().encode(content) : content,
      options,
    );
  }

  append(name: string, content: string | Uint8Array) {
    this.write(name, content, { append: true });
  }

  /** A writer that keeps its descriptor. */
  open(name: string, options: Deno.OpenOptions = { append: true }) {
    const file = Deno.openSync(this.path(name), { create: true, write: true, ...options });
    return {
      write: (line: string) => file.writeSync(new TextEncoder().encode(line)),
      [Symbol.dispose]: () => file.close(),
    };
  }

  rename(from: string, to: string) {
    Deno.mkdirSync(dirname(this.path(to)), { recursive: true });
    Deno.renameSync(this.path(from), this.path(to));
  }

  remove(name: string) {
    Deno.removeSync(this.path(name), { recursive: true });
  }

  copy(from: string, to: string) {
    this.write(to, Deno.readFileSync(this.path(from)));
  }

  copyTruncate(from: string, to: string) {
    this.copy(from, to);
    Deno.truncateSync(this.path(from));
  }

  /** As gzip does it: the archive gets the file's time, and then the file is removed. */
  compress(from: string, to = `${from}.gz`, pack: (bytes: Uint8Array) => Uint8Array = gzipSync) {
    const { mtime } = Deno.statSync(this.path(from));
    this.write(to, pack(Deno.readFileSync(this.path(from))));
    Deno.utimeSync(this.path(to), mtime!, mtime!);
    this.remove(from);
  }

  /** Starts an agent with these options, or with those of the last one. `paths` are relative to the folder. */
  async start(options = this.#options) {
    this.#options = options;
    const ready = Promise.withResolvers<void>();
    const stop = new AbortController();
    const agent = new Agent({
      exclude: [],
      rotatedDirs: [],
      fromEnd: false,
      changesOnly: false,
      lineWaitMs: 60_000,
      parse: { origin: { host: "here" } },
      ...options,
      paths: (options.paths ?? ["."]).map((name) => this.path(name)),
      hub: this.relay.url,
      stream: this.stream,
      state: this.state,
      warn: (message) => this.warnings.push(message),
      onReady: () => ready.resolve(),
    });
    this.#running = { stop, ended: agent.run(stop.signal) };
    await Promise.race([ready.promise, this.#running.ended]);
  }

  async stop() {
    this.#running?.stop.abort();
    await this.#running?.ended;
  }

  async loseHub() {
    const before = this.warnings.length;
    this.relay.reset("down");
    await waitFor("the agent to miss the hub", () => this.warnings.length > before);
  }

  /** Waits until the agent's stored state mentions something, which shows that the agent has seen it. */
  noticed(fragment: string) {
    return waitFor(
      `the state to hold ${fragment}`,
      () => Deno.readTextFileSync(join(this.state, STATE_FILE)).includes(fragment),
    );
  }

  records(kind?: string) {
    return this.hub.records(this.stream).filter((record) => record._kind === kind);
  }

  lines(name?: string) {
    return this.records().filter(({ path }) => !name || path === this.path(name)).map((record) => record.msg);
  }

  /** Such as `create app.log` and `rename app.log app.log.1`. */
  changes() {
    return this.records("file")
      .map(({ change, from, path }) => [change, from, path].filter(Boolean).join(" ").replaceAll(`${this.root}/`, ""));
  }

  async gets(line: string) {
    await waitFor(`the line ${line}`, () => this.lines().includes(line));
  }

  async reports(change: string) {
    await waitFor(`the change "${change}"`, () => this.changes().includes(change));
  }

  /** All lines, once at least `count` have come and a second agent on the same state has nothing left to do. */
  async finalLines(count: number) {
    await waitFor(`${count} lines`, () => this.lines().length >= count).catch(() => {});
    await this.stop();
    await this.start();
    await waitFor("the agent to come to rest", () => isAtRest(this.state));
    await this.stop();
    return this.lines();
  }

  /** Exactly these lines, in this order, and no loss reported. */
  async endsWith(lines: string[]) {
    assert.deepEqual(await this.finalLines(lines.length), lines);
    assert.deepEqual(this.records("gap"), []);
  }

  /** The same for several logs, between which there is no order. */
  async endsWithEach(logs: Record<string, string[]>) {
    const all = Object.values(logs).flat();
    assert.deepEqual((await this.finalLines(all.length)).sort(), all.toSorted());
    for (const [name, lines] of Object.entries(logs)) assert.deepEqual(this.lines(name), lines);
  }

  async [Symbol.asyncDispose]() {
    await this.stop();
    this.#temp[Symbol.dispose]();
  }
}

/** One test with a step for each scenario. They spend their time waiting, so they all run at once. */
export function watchScenarios(
  title: string,
  scenarios: Record<string, (logs: WatchedFolder) => Promise<void>>,
  hubFlags: string[] = [],
) {
  Deno.test(title, async (test) => {
    await using hub = await startHubProcess(hubFlags);
    const runs = Object.values(scenarios).map(async (scenario, index) => {
      await using relay = await Relay.to(hub.port);
      await using logs = new WatchedFolder(hub, relay, `s${index}`);
      await scenario(logs);
    });

    await Promise.allSettled(runs);
    for (const [index, name] of Object.keys(scenarios).entries()) await test.step(name, () => runs[index]);
  });
}
