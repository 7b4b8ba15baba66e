import type { Cursor } from "../../client/protocol/frames.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { HubError } from "../hub_error.ts";
import type { Plan } from "../search/search_jobs.ts";
import type { Workers } from "../search/search_run.ts";
import type { LocalWorkers } from "../storage.ts";
import type { Catalog, StoredFile } from "../store/catalog.ts";
import { type Checkpoint, readCheckpoint } from "../store/checkpoint.ts";
import type { Batch, Welcome } from "../store/inlet.ts";
import type { Outcome } from "../store/ledger.ts";
import { within } from "../within.ts";
import type { Shard } from "./shard.ts";

/** How long a question for news waits for some. */
export const NEWS_WAIT_MS = 1000;

/** The heads that have moved since an earlier `version`, which counts the moves on one holder. */
export interface News {
  version: number;
  heads: [stream: string, head: Cursor][];
  settledDay: string;
}

export type Job = Parameters<Workers["run"]>;

/** What a hub does with a shard that it holds, for the hubs that don't. Every method can be called from another hub. */
export class ShardService {
  #shard: Shard;
  #folder: DataFolder;
  #catalog: Catalog;
  #workers: LocalWorkers;
  #version = 1;
  #moved = new Map<string, number>();
  #nextMove: PromiseWithResolvers<void> | undefined;

  constructor(
    shard: Shard,
    folder: DataFolder,
    catalog: Catalog,
    workers: LocalWorkers,
    has: (stream: string) => boolean,
  ) {
    this.#shard = shard;
    this.#folder = folder;
    this.#catalog = catalog;
    this.#workers = workers;
    for (const stream of catalog.heads.keys().filter(has)) this.#moved.set(stream, this.#version);
    catalog.onGrowth((stream) => {
      if (!has(stream)) return;
      this.#moved.set(stream, ++this.#version);
      this.#nextMove?.resolve();
      this.#nextMove = undefined;
    });
  }

  async news(since: number): Promise<News> {
    if (since === this.#version) await within(NEWS_WAIT_MS, (this.#nextMove ??= Promise.withResolvers()).promise);
    return this.#newsSince(since);
  }

  async catchUp(since: number): Promise<News> {
    await this.#shard.catchUp();
    return this.#newsSince(since);
  }

  /** With the news, so that what the caller acknowledges can be read through it at once. */
  async submit(batches: readonly Batch[], since: number): Promise<{ outcome: Outcome; news: News }> {
    const outcome = await this.#shard.submitTogether(batches);
    return { outcome, news: this.#newsSince(since) };
  }

  welcome(...inputs: Parameters<Shard["welcome"]>): Promise<Welcome> {
    return this.#shard.welcome(...inputs);
  }

  /** Its latest, if that is not behind `least`. */
  async checkpoint(least: number): Promise<Checkpoint> {
    const checkpoint = await readCheckpoint(this.#folder);
    if (checkpoint && checkpoint.position >= least) return checkpoint;
    throw new HubError(
      "busy",
      `The hub that shard ${this.#folder.paths.shard} is copied from has no later checkpoint yet.`,
    );
  }

  files(stream: string): Promise<string[]> {
    return this.#catalog.files(stream);
  }

  size(stream: string, file: string): Promise<number | undefined> {
    return this.#catalog.size(stream, file);
  }

  async stored(stream: string, file: string): Promise<StoredFile | undefined> {
    return await this.#has(stream, file) ? await this.#catalog.stored(stream, file) : undefined;
  }

  read(stream: string, file: string, start: number, end: number): Promise<Uint8Array | undefined> {
    return this.#catalog.read(stream, file, start, end);
  }

  async readPacked(stream: string, file: string, start: number, end: number): Promise<Uint8Array | undefined> {
    const { fs, paths } = this.#folder;
    return await this.#has(stream, file) ? await fs.read(paths.compressedFile(stream, file), start, end) : undefined;
  }

  async job(use: "search" | "filter", name: Job[0], input: Job[1]): Promise<unknown> {
    const output = await this.#workers[use].run(name, { ...input, root: this.#folder.paths.root });
    const unindexed = name === "plan" ? (output as Plan).unindexed : [];
    for (const { stream, file, lacking } of unindexed) this.#workers.review(stream, file, lacking);
    return output;
  }

  async #has(stream: string, file: string): Promise<boolean> {
    return await this.#catalog.size(stream, file) !== undefined;
  }

  #newsSince(since: number): News {
    const streams = this.#moved.entries().filter(([, version]) => version > since);
    return {
      version: this.#version,
      heads: streams.map(([stream]): [string, Cursor] => [stream, this.#catalog.heads.get(stream)!]).toArray(),
      settledDay: this.#catalog.settledDay(this.#folder.paths.shard),
    };
  }
}
