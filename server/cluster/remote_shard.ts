import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { HubError, shardsMissing } from "../hub_error.ts";
import type { Workers } from "../search/search_run.ts";
import { type Catalog, compareCursors } from "../store/catalog.ts";
import type { Batch, Welcome } from "../store/inlet.ts";
import type { Outcome } from "../store/ledger.ts";
import { within } from "../within.ts";
import { type Calls, NoAnswer } from "./calls.ts";
import { type Holder, holderAt } from "./holder.ts";
import type { Shard, ShardState } from "./shard.ts";
import { type News, NEWS_WAIT_MS } from "./shard_service.ts";

const SILENCE_MS = NEWS_WAIT_MS + 3000;
const RETRY_MS = 200;

// How long a read waits for another holder, after the one that it asked was lost.
const HANDOVER_MS = 1500;

/** The holder whose news this hub follows. It is the one to ask, since it has every byte that this hub knows of. */
interface Following {
  ask: Holder;
  version: number;
  lost: AbortController;
}

/** A shard that other hubs hold. This hub knows its streams' heads, and asks for all else. */
export class RemoteShard implements Shard {
  backlogBytes = 0;
  settledDay = "";
  readonly workers: Record<"search" | "filter", Workers>;
  #number: number;
  #calls: Calls;
  #catalog: Catalog;
  #streams = new Set<string>();
  #following: Following | undefined;
  #hasFollowed = false;
  #found = Promise.withResolvers<void>();
  #lostAt = -Infinity;
  #stop = new AbortController();
  #running: Promise<void>;

  constructor(number: number, calls: Calls, catalog: Catalog) {
    this.#number = number;
    this.#calls = calls;
    this.#catalog = catalog;
    this.workers = { search: this.#workersFor("search"), filter: this.#workersFor("filter") };
    this.#running = this.#run();
  }

  get state(): ShardState {
    return this.#following ? "current" : this.#hasFollowed ? "stale" : "absent";
  }

  get fault(): HubError | undefined {
    return this.#following ? undefined : shardsMissing([this.#number]);
  }

  /** For what changes nothing, and so can be asked of a second holder. */
  read: Holder = async (method, ...inputs) => {
    for (let tries = 2;;) {
      const patienceMs = this.#lostAt + HANDOVER_MS - performance.now();
      if (!this.#following && patienceMs > 0) await within(patienceMs, this.#found.promise);
      try {
        return await this.#once(({ ask }) => ask(method, ...inputs)) as never;
      } catch (error) {
        if (--tries === 0 || !(error instanceof HubError && error.code === "shard_missing")) throw error;
      }
    }
  };

  welcome(...inputs: Parameters<Shard["welcome"]>): Promise<Welcome> {
    return this.#once(({ ask }) => ask("welcome", ...inputs));
  }

  submitTogether(batches: readonly Batch[]): Promise<Outcome> {
    const bytes = batches.reduce((sum, { payload }) => sum + payload.length, 0);
    this.backlogBytes += bytes;
    return this.#once(async (following) => {
      const { outcome, news } = await following.ask("submit", batches, following.version);
      this.#take(following, news);
      return outcome;
    }).finally(() => this.backlogBytes -= bytes);
  }

  catchUp(): Promise<void> {
    return this.#once(async (following) => this.#take(following, await following.ask("catchUp", following.version)));
  }

  async close(): Promise<void> {
    this.#stop.abort();
    await this.#running;
  }

  #workersFor(use: "search" | "filter"): Workers {
    const run = (name: never, input: never, signal?: AbortSignal) =>
      new Promise((resolve, reject) => {
        signal?.throwIfAborted();
        // The job is short, and runs to its end on the holder.
        const abort = () => reject(signal!.reason);
        signal?.addEventListener("abort", abort);
        this.read("job", use, name, input).then(resolve, reject)
          .finally(() => signal?.removeEventListener("abort", abort));
      });
    return { run } as Workers;
  }

  async #once<T>(call: (following: Following) => Promise<T>): Promise<T> {
    const following = this.#following;
    try {
      if (following) return await call(following);
    } catch (error) {
      if (!(error instanceof NoAnswer)) throw error;
      this.#lose(following!);
    }
    throw shardsMissing([this.#number]);
  }

  #lose(following: Following): void {
    following.lost.abort();
    if (this.#following !== following) return;
    this.#following = undefined;
    this.#found = Promise.withResolvers();
    this.#lostAt = performance.now();
  }

  async #run(): Promise<void> {
    const { signal } = this.#stop;
    // Whatever goes wrong, the shard is missing until another try succeeds, and whoever needs it is told so.
    do await this.#follow().catch(() => {}); while (await sleep(RETRY_MS, true, { signal }).catch(() => false));
  }

  async #follow(): Promise<void> {
    const hub = await this.#calls.find(this.#number);
    const lost = new AbortController();
    const signal = AbortSignal.any([lost.signal, this.#stop.signal]);
    setMaxListeners(0, signal);
    const following: Following = { ask: holderAt(this.#calls, hub, this.#number, signal), version: 0, lost };
    try {
      for (let news; (news = await within(SILENCE_MS, following.ask("news", following.version)));) {
        if (!this.#following && this.#isBehind(news)) return;
        this.#take(following, news);
        this.#following = following;
        this.#hasFollowed = true;
        this.#found.resolve();
      }
    } finally {
      this.#lose(following);
    }
  }

  /** Whether a holder's first news lacks something that readers here may have been told of. */
  #isBehind({ heads }: News): boolean {
    const theirs = new Map(heads);
    return this.#streams.values()
      .some((stream) =>
        !theirs.has(stream) || compareCursors(theirs.get(stream)!, this.#catalog.heads.get(stream)!) < 0
      );
  }

  #take(following: Following, { version, heads, settledDay }: News): void {
    if (following.lost.signal.aborted) throw new NoAnswer();
    following.version = Math.max(following.version, version);
    this.settledDay = settledDay;
    for (const [stream, head] of heads) {
      this.#streams.add(stream);
      this.#catalog.advance(stream, head);
    }
  }
}
