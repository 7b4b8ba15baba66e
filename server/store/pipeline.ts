import { messageOf } from "../../client/protocol/user_error.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { HubError, type Report, reportOnce, shuttingDown } from "../hub_error.ts";
import type { Catalog } from "./catalog.ts";
import type { Committer } from "./committer.ts";
import { DayClock } from "./day_clock.ts";
import { type Batch, HUB_STREAM, type Inlet, type Welcome } from "./inlet.ts";
import type { Outcome } from "./ledger.ts";
import type { StreamQuota } from "./stream_quota.ts";

export interface PipelineOptions {
  folder: DataFolder;
  catalog: Catalog;
  /** Recovers the files from a journal. It is called again after each failure. */
  start(folder: DataFolder): Promise<Committer>;
  now(): number;
  timezone: string;
  maxFileSize: number;
  quota: StreamQuota;
  /** Throws if the disk is too full to take more from senders. */
  admit?(bytes: number): void;
}

const FIRST_RETRY_MS = 50;
const LONGEST_RETRY_MS = 2000;

// A nearly full disk has room for a recovery and not for the next batch. That is all one outage.
const STEADY_MS = 5000;

/**
 * The one way into the files. When a write or a sync fails it refuses batches and runs recovery until that succeeds.
 * A failed sync may have dropped its pages, so syncing again proves nothing: only writing them again does.
 */
export class Pipeline implements Inlet {
  #options: PipelineOptions;
  #clock: DayClock;
  #committer: Committer | undefined;
  #failed: Committer | undefined;
  #fault: HubError | undefined;
  #backlogBytes = 0;
  #closing = false;
  #healing: Promise<void> | undefined;
  #wake: () => void = () => {};
  /** Says each thing once in an outage, though each try finds it again. */
  #report: Report;
  #retryMs = FIRST_RETRY_MS;
  #steadyTimer: ReturnType<typeof setTimeout> | undefined;

  private constructor(options: PipelineOptions) {
    this.#options = options;
    this.#clock = new DayClock(options.timezone);
    this.#report = reportOnce(options.folder.report);
  }

  /** Resolves after one try at recovery. If that failed, what it could reach is readable and it goes on trying. */
  static async open(options: PipelineOptions): Promise<Pipeline> {
    const pipeline = new Pipeline(options);
    if (!await pipeline.#tryToRecover()) pipeline.#healing = pipeline.#keepTrying();
    return pipeline;
  }

  get fault(): HubError | undefined {
    return this.#fault ?? this.#committer?.fault;
  }

  get backlogBytes(): number {
    return this.#backlogBytes;
  }

  /** Final, provided that none of this producer's batches is in flight. */
  lastSeq(producer: string): number {
    return this.#workingCommitter().lastSeq(producer);
  }

  shardOf(): number {
    return 0;
  }

  welcome(producer: string, formerName?: string): Promise<Welcome> {
    const lastSeq = this.lastSeq(producer);
    return Promise.resolve({ lastSeq, formerSeq: formerName === undefined ? 0 : this.lastSeq(formerName) });
  }

  submit(batch: Batch): Promise<Outcome> {
    return this.submitTogether([batch]);
  }

  submitTogether(batches: readonly Batch[]): Promise<Outcome> {
    const committer = this.#workingCommitter();
    const bytes = batches.reduce((sum, { payload }) => sum + payload.length, 0);
    if (batches.some(({ isOwn }) => !isOwn)) this.#options.admit?.(bytes);
    this.#options.quota.reserve(batches);

    const time = this.#options.now();
    const day = this.#clock.dayAt(time);
    const { maxFileSize } = this.#options;
    this.#backlogBytes += bytes;
    return committer.commit(
      batches.map(({ stream, once, payload }) => ({ stream, time, day, maxFileSize, once, payload })),
    )
      .finally(() => this.#backlogBytes -= bytes);
  }

  async noteDay(): Promise<void> {
    const { catalog, folder, now } = this.#options;
    const isNew = this.#clock.dayAt(now()) > catalog.settledDay(folder.paths.shard) && catalog.heads.size > 0;
    if (isNew) await this.submit({ stream: HUB_STREAM, payload: new Uint8Array(), isOwn: true });
  }

  async close(): Promise<void> {
    this.#closing = true;
    this.#wake();
    await this.#healing;
    await this.#committer?.finish();
    // Finishing can itself fail.
    await this.#healing;
    clearTimeout(this.#steadyTimer);
  }

  #workingCommitter(): Committer {
    if (this.#closing) throw shuttingDown();
    if (!this.#committer || this.#committer.failed) throw this.#fault ?? writeFailed("a write has just failed");
    if (this.#committer.fault) throw this.#committer.fault;
    return this.#committer;
  }

  async #heal(committer: Committer, error: unknown): Promise<void> {
    this.#committer = undefined;
    this.#failed = committer;
    const fault = this.#noteFault(error);

    await this.#rollBack().catch((error) => this.#noteFault(error));
    committer.refuseWaiting(fault);
    await this.#keepTrying();
  }

  async #rollBack(): Promise<void> {
    await this.#failed?.rollBack();
    this.#failed = undefined;
  }

  async #keepTrying(): Promise<void> {
    while (!this.#closing) {
      const { promise, resolve } = Promise.withResolvers<void>();
      const timer = setTimeout(resolve, this.#retryMs);
      this.#retryMs = Math.min(2 * this.#retryMs, LONGEST_RETRY_MS);
      this.#wake = resolve;
      await promise;
      clearTimeout(timer);
      if (await this.#tryToRecover()) return;
    }
  }

  async #tryToRecover(): Promise<boolean> {
    const { start, quota } = this.#options;
    const folder = { ...this.#options.folder, report: this.#report };
    try {
      await this.#rollBack();
      const committer = await start(folder);
      committer.failure.then((error) => this.#healing = this.#heal(committer, error));
      this.#committer = committer;
    } catch (error) {
      this.#noteFault(error);
      return false;
    }

    if (this.#fault) this.#steadyTimer = setTimeout(() => this.#endOutage(), STEADY_MS);
    this.#fault = undefined;
    quota.forgetUnused();
    return true;
  }

  #endOutage(): void {
    this.#report("Writing works again.");
    this.#report = reportOnce(this.#options.folder.report);
    this.#retryMs = FIRST_RETRY_MS;
  }

  #noteFault(error: unknown): HubError {
    clearTimeout(this.#steadyTimer);
    this.#fault = error instanceof HubError ? error : writeFailed(messageOf(error));
    this.#report(this.#fault.message);
    return this.#fault;
  }
}

function writeFailed(cause: string): HubError {
  return new HubError(
    "write_failed",
    `Cannot write to the data folder: ${cause}. Nothing is acknowledged until that is mended; the hub keeps trying.`,
  );
}
