import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../client/protocol/user_error.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { compareDayFiles, dayOf } from "../disk/names.ts";
import { reportOnce } from "../hub_error.ts";
import { BLOCK_BYTES } from "../index/day_file_reader.ts";
import type { HubLog } from "../operations/hub_log.ts";
import type { Catalog } from "../store/catalog.ts";
import { endOfDay } from "../store/day_clock.ts";
import type { Inlet } from "../store/inlet.ts";
import { WorkerPool } from "../workers/worker_pool.ts";
import type { archiveJobs } from "./archive_jobs.ts";
import { enforceRetention, type RetentionRules } from "./retention.ts";

export const DEFAULT_COMPRESS_AFTER_MS = 30_000;

const ROUND_MS = 500;
const RETRY_MS = 60_000;

// Retention looks at every file, so it rests this many times as long as it took.
const RETENTION_REST = { times: 50, leastMs: 2000 };

export interface ArchiveRules extends RetentionRules {
  /** How long a closed file stays plain. `Infinity` for ever. */
  compressAfterMs: number;
}

export interface ArchivistOptions {
  folder: DataFolder;
  catalog: Catalog;
  pipeline: Inlet;
  log: HubLog;
  rules: ArchiveRules;
  timezone: string;
  now(): number;
}

/** How far the work on one stream has got. */
interface Progress {
  /** The files that are not yet closed, indexed and compressed, oldest first. */
  unfinished: Map<string, { indexed: number; whole: boolean; notBefore: number }>;
  /** The files up to this one have all been put in `unfinished` at some time. */
  known?: string;
}

/** The work that follows ingest: indexing, compression and retention. One job at a time, so that none races another. */
export class Archivist {
  #options: ArchivistOptions;
  #folder: DataFolder;
  #pool = new WorkerPool<typeof archiveJobs>(new URL("./archive_worker.ts", import.meta.url), 1);
  #streams = new Map<string, Progress>();
  #retentionDue = 0;
  #stop = new AbortController();
  #running: Promise<void>;

  constructor(options: ArchivistOptions) {
    this.#options = options;
    this.#folder = { ...options.folder, report: reportOnce(options.folder.report) };
    this.#running = this.#run();
  }

  /** A search found that an index lacks `lacking` bytes. If that is news, the index was removed or damaged. */
  review(stream: string, file: string, lacking: number): void {
    const progress = this.#streams.get(stream);
    if (!progress?.known || compareDayFiles(file, progress.known) > 0) return;
    const work = progress.unfinished.get(file);
    if (work && !work.whole && lacking < BLOCK_BYTES) return;
    progress.unfinished.set(file, { indexed: 0, whole: false, notBefore: work?.notBefore ?? 0 });
  }

  async close(): Promise<void> {
    this.#stop.abort();
    // A job may be stopped anywhere, as a crash might stop it.
    this.#pool.close();
    await this.#running;
  }

  async #run(): Promise<void> {
    const { signal } = this.#stop;
    while (await sleep(ROUND_MS, true, { signal }).catch(() => false)) {
      await this.#attempt("look after the files", () => this.#round());
    }
  }

  async #round(): Promise<void> {
    const { catalog, pipeline } = this.#options;
    // While writes fail the pipeline has said so, and retention may be the cure.
    await pipeline.noteDay().catch(() => {});
    await this.#retainIfDue();

    // Every index before any compression: a search is slow without the one, and no worse without the other.
    for (const stream of catalog.heads.keys()) await this.#eachUnfinished(stream, "index", this.#index);
    for (const stream of catalog.heads.keys()) await this.#eachUnfinished(stream, "compress", this.#compress);
  }

  async #eachUnfinished(
    stream: string,
    verb: string,
    step: (stream: string, file: string, progress: Progress) => Promise<boolean>,
  ): Promise<void> {
    const progress = await this.#progressOf(stream);
    for (const [file, work] of [...progress.unfinished]) {
      if (this.#stop.signal.aborted || performance.now() < work.notBefore) continue;
      let isLong = false;
      const attempt = async () => void (isLong = await step.call(this, stream, file, progress));
      if (!await this.#attempt(`${verb} ${stream}/${file}`, attempt)) work.notBefore = performance.now() + RETRY_MS;
      if (isLong) await this.#retainIfDue();
    }
  }

  async #progressOf(stream: string): Promise<Progress> {
    const { catalog } = this.#options;
    const progress = this.#streams.getOrInsertComputed(stream, () => ({ unfinished: new Map() }));
    const newest = catalog.heads.get(stream)!.file;
    if (progress.known === newest) return progress;

    for (const file of await catalog.files(stream)) {
      const isNew = (!progress.known || compareDayFiles(file, progress.known) > 0) &&
        compareDayFiles(file, newest) <= 0;
      if (isNew) progress.unfinished.set(file, { indexed: 0, whole: false, notBefore: 0 });
    }
    progress.known = newest;
    return progress;
  }

  /** Whether it ran a job. */
  async #index(stream: string, file: string, { unfinished }: Progress): Promise<boolean> {
    const { catalog } = this.#options;
    const work = unfinished.get(file)!;
    const head = catalog.heads.get(stream)!;
    const openSize = file === head.file && !catalog.isClosed(stream, file) ? head.offset : undefined;
    if (work.whole || (openSize !== undefined && openSize - work.indexed < BLOCK_BYTES)) return false;

    work.indexed = await this.#pool.run("index", { root: this.#folder.paths.root, stream, file, openSize });
    work.whole = openSize === undefined;
    return true;
  }

  /** Whether it ran a job. */
  async #compress(stream: string, file: string, { unfinished }: Progress): Promise<boolean> {
    const { catalog, rules: { compressAfterMs }, now } = this.#options;
    const work = unfinished.get(file)!;
    if (!work.whole || !catalog.isClosed(stream, file)) return false;

    const stored = await catalog.stored(stream, file);
    const isWanted = stored && !stored.compressed && compressAfterMs < Infinity;
    if (isWanted) {
      if (now() - this.#lastReceived(file, stored.modified) < compressAfterMs) return false;
      await this.#pool.run("compress", { root: this.#folder.paths.root, stream, file });
      await catalog.removePlain(stream, file);
    }
    if (unfinished.get(file) === work) unfinished.delete(file);
    return Boolean(isWanted);
  }

  async #retainIfDue(): Promise<void> {
    const { catalog, rules, now } = this.#options;
    const started = performance.now();
    if ((rules.keepMs ?? rules.maxDisk) === undefined || started < this.#retentionDue) return;

    const log = (msg: string, fields: Record<string, unknown>) => this.#options.log.writeOrTell(msg, fields);
    const parts = { folder: this.#folder, catalog, now, log, lastReceived: this.#lastReceived };
    await this.#attempt("remove old files", () => enforceRetention(parts, rules));
    const took = performance.now() - started;
    this.#retentionDue = performance.now() +
      Math.min(RETRY_MS, Math.max(RETENTION_REST.leastMs, RETENTION_REST.times * took));
  }

  /** A file's last line came no later than its last write, nor than the end of its day. */
  #lastReceived = (file: string, modified: number): number =>
    Math.min(modified, endOfDay(dayOf(file), this.#options.timezone));

  async #attempt(what: string, action: () => Promise<void>): Promise<boolean> {
    try {
      await action();
      return true;
    } catch (error) {
      if (!this.#stop.signal.aborted) {
        this.#folder.report(`Cannot ${what}: ${messageOf(error)}. The hub will try again.`);
      }
      return false;
    }
  }
}
