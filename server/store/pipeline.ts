import type { Limits } from "../../client/protocol/limits.ts";
import { messageOf } from "../../client/protocol/user_error.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { HubError, type Report, reportOnce, shuttingDown } from "../hub_error.ts";
import type { Entry, Journal } from "../journal/journal.ts";
import type { Catalog } from "./catalog.ts";
import { CHECKPOINT_PACE, type CheckpointPace, Committer } from "./committer.ts";
import { DayClock } from "./day_clock.ts";
import type { Outcome } from "./ledger.ts";
import { recover } from "./recovery.ts";

/** Stored-form lines for one stream. */
export type Batch = Pick<Entry, "stream" | "once" | "payload">;

export interface PipelineOptions {
  folder: DataFolder;
  catalog: Catalog;
  openJournal(folder: DataFolder): Journal;
  now(): number;
  timezone: string;
  limits: Pick<Limits, "maxStreams" | "maxFileSize">;
  checkpointPace?: CheckpointPace;
  /** Throws if the disk is too full to take more from senders. */
  admit?(bytes: number): void;
}

/** Where the hub logs its own doings. There is always room for it. */
export const HUB_STREAM = "tailrace";

const FIRST_RETRY_MS = 50;
const LONGEST_RETRY_MS = 2000;

// A nearly full disk has room for a recovery and not for the next batch. That is all one outage.
const STEADY_MS = 5000;

/**
 * The one way into the files. When a write or a sync fails it refuses batches and runs recovery until that succeeds.
 * A failed sync may have dropped its pages, so syncing again proves nothing: only writing them again does.
 */
export class Pipeline {
  #options: PipelineOptions;
  #clock: DayClock;
  #committer: Committer | undefined;
  #failed: Committer | undefined;
  #fault: HubError | undefined;
  #streams = new Set<string>();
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

  /** Why batches are refused at the moment. */
  get fault(): HubError | undefined {
    return this.#fault;
  }

  /** Bytes submitted and not yet answered. */
  get backlogBytes(): number {
    return this.#backlogBytes;
  }

  /** Final, provided that none of this producer's batches is in flight. */
  lastSeq(producer: string): number {
    return this.#workingCommitter().lastSeq(producer);
  }

  /** Resolves once the batch is durable and readable. Throws at once, or rejects, if it is refused. */
  submit(batch: Batch): Promise<Outcome> {
    return this.submitTogether([batch]);
  }

  /** The same for one or more batches, of which all are stored or none. */
  submitTogether(batches: readonly Batch[]): Promise<Outcome> {
    const committer = this.#workingCommitter();
    const bytes = batches.reduce((sum, { payload }) => sum + payload.length, 0);
    if (batches.some(({ stream }) => stream !== HUB_STREAM)) this.#options.admit?.(bytes);
    this.#reserveStreams(batches);

    const time = this.#options.now();
    const day = this.#clock.dayAt(time);
    const { maxFileSize } = this.#options.limits;
    this.#backlogBytes += bytes;
    return committer.commit(
      batches.map(({ stream, once, payload }) => ({ stream, time, day, maxFileSize, once, payload })),
    )
      .finally(() => this.#backlogBytes -= bytes);
  }

  /** On a quiet hub no batch brings the new day, and yesterday's files would stay open. An empty one does. */
  async noteDay(): Promise<void> {
    const { catalog, now } = this.#options;
    const isNew = this.#clock.dayAt(now()) > catalog.settledDay && catalog.heads.size > 0;
    if (isNew) await this.submit({ stream: HUB_STREAM, payload: new Uint8Array() });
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
    return this.#committer;
  }

  #reserveStreams(batches: readonly Batch[]): void {
    const { maxStreams } = this.#options.limits;
    const isNew = ({ stream, payload }: Batch) =>
      payload.length > 0 && stream !== HUB_STREAM && !this.#streams.has(stream);
    const fresh = new Set(batches.filter(isNew).map(({ stream }) => stream));
    if (fresh.size > 0 && this.#streams.size + fresh.size > maxStreams) {
      throw new HubError(
        "too_many_streams",
        `Cannot create the stream "${
          [...fresh].at(-1)
        }": the hub has its limit of ${maxStreams} streams. Use an existing one or raise --max-streams.`,
      );
    }
    for (const stream of fresh) this.#streams.add(stream);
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
    const { catalog, openJournal, checkpointPace = CHECKPOINT_PACE } = this.#options;
    const folder = { ...this.#options.folder, report: this.#report };
    try {
      await this.#rollBack();
      const journal = openJournal(folder);
      const committer = new Committer(journal, await recover(folder, journal, catalog), catalog, checkpointPace);
      committer.failure.then((error) => this.#healing = this.#heal(committer, error));
      this.#committer = committer;
    } catch (error) {
      this.#noteFault(error);
      return false;
    }

    if (this.#fault) this.#steadyTimer = setTimeout(() => this.#endOutage(), STEADY_MS);
    this.#fault = undefined;
    this.#streams = new Set(catalog.heads.keys());
    this.#streams.delete(HUB_STREAM);
    return true;
  }

  #endOutage(): void {
    this.#report("Writing works again.");
    this.#report = reportOnce(this.#options.folder.report);
    this.#retryMs = FIRST_RETRY_MS;
  }

  #noteFault(error: unknown): HubError {
    clearTimeout(this.#steadyTimer);
    this.#fault = writeFailed(messageOf(error));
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
