import { Buffer } from "node:buffer";
import type { Cursor } from "../../client/protocol/frames.ts";
import { MIB } from "../../client/protocol/limits.ts";
import { compareDayFiles } from "../disk/names.ts";
import { HubError } from "../hub_error.ts";
import { inLanes } from "../in_lanes.ts";
import type { Catalog } from "../store/catalog.ts";
import { WorkerPool } from "../workers/worker_pool.ts";
import type { Hit, PageRequest } from "./hit_order.ts";
import type { Criteria, FileRef, ScanNotes } from "./scan.ts";
import type { Plan, searchJobs, Span } from "./search_jobs.ts";

const FILES_A_JOB = 64;
const SPANS_A_JOB = 64;
const BYTES_A_JOB = 8 * MIB;
const LISTINGS_AT_ONCE = 16;

export type SearchPool = WorkerPool<typeof searchJobs>;

/** The workers that can read some streams' files: this hub's, or those of a hub that holds their shard. */
export type Workers = Pick<SearchPool, "run">;

export type Found = Pick<Plan, "spans" | "hits">;

export function createSearchPool(workers: number): SearchPool {
  return new WorkerPool(new URL("./search_worker.ts", import.meta.url), workers);
}

/** A record's place, and its line without the line end. */
export interface StoredLine extends Cursor {
  stream: string;
  bytes: Uint8Array;
}

export interface SearchParts {
  catalog: Catalog;
  workersFor(stream: string): Workers;
  /** How many jobs to have under way at once. */
  lanes: number;
  /** Told of each file whose index lacks some bytes, which the search has to scan. */
  review(stream: string, file: string, lacking: number): void;
}

/** One search's use of the workers: first a plan from the indexes, then the spans that it names. */
export class SearchRun {
  scanned = 0;
  /** The first file that could not be read, if any. */
  damaged: FileRef | undefined;
  /** The shards that could not be reached. */
  readonly missing = new Set<number>();
  #parts: SearchParts;

  constructor(parts: SearchParts, readonly criteria: Criteria, readonly signal: AbortSignal) {
    this.#parts = parts;
  }

  /** Covers the streams as they stand at the call. With a `request`, some hits may come in place of their spans. */
  async plan(
    streams: readonly string[],
    { measure = false, request }: { measure?: boolean; request?: PageRequest } = {},
  ): Promise<Found> {
    const { catalog, lanes, review } = this.#parts;
    const heads = streams.map((stream) => ({ stream, head: catalog.heads.get(stream)! })).values();
    const files: FileRef[] = [];
    await inLanes(LISTINGS_AT_ONCE, () => heads.next().value, async ({ stream, head }) => {
      this.signal.throwIfAborted();
      for (const file of await this.#unlessMissing(catalog.files(stream)) ?? []) {
        if (compareDayFiles(file, head.file) <= 0) files.push({ stream, file, size: visibleSize(file, head) });
      }
    });

    const found: Found = { spans: [], hits: [] };
    // Jobs that know nothing of each other's hits would each read for a page of their own.
    if (files.length > FILES_A_JOB) request = undefined;
    const nextFiles = () => files.length > 0 ? files.splice(measure ? -1 : -FILES_A_JOB) : undefined;
    const plan = async (files: FileRef[], workers: Workers) => {
      const plan = this.note(await workers.run("plan", { ...this.criteria, files, measure, request }, this.signal));
      for (const span of plan.spans) found.spans.push(span);
      for (const hit of plan.hits) found.hits.push(hit);
      for (const { stream, file, lacking } of plan.unindexed) review(stream, file, lacking);
    };
    await inLanes(lanes, nextFiles, (files) => this.#byWorkers(files, plan));
    return found;
  }

  /**
   * Gives the spans, a job's worth at a time, to as many calls of `work` at once as there are workers. The first job
   * runs alone: it often fills the page, and a second would be wasted.
   */
  async each(spans: Iterator<Span>, work: (spans: Span[], workers: Workers) => Promise<void>): Promise<void> {
    const nextJob = (): Span[] | undefined => {
      const job: Span[] = [];
      for (let bytes = 0, span; bytes < BYTES_A_JOB && job.length < SPANS_A_JOB && (span = spans.next().value);) {
        job.push(span);
        bytes += span.bytes;
      }
      return job.length > 0 ? job : undefined;
    };
    const first = nextJob();
    if (first) await this.#byWorkers(first, work);
    await inLanes(this.#parts.lanes, nextJob, (spans) => this.#byWorkers(spans, work));
  }

  /** Not stopped by the signal: it is one short job, and a search that ran out of time still gives what it found. */
  async linesOf(hits: Hit[]): Promise<StoredLine[]> {
    const found = new Map<Hit, Uint8Array>();
    for (const hit of hits) if (hit.text !== undefined) found.set(hit, Buffer.from(hit.text));
    await this.#byWorkers(hits.filter((hit) => !found.has(hit)), async (hits, workers) => {
      const { bytes, lengths } = this.note(await workers.run("fetchLines", { ...this.criteria, hits }));
      let at = 0;
      hits.forEach((hit, index) => {
        if (lengths[index] > 0) found.set(hit, bytes.subarray(at, at + lengths[index]));
        at += hit.length;
      });
    });
    return hits.filter((hit) => found.has(hit))
      .map((hit) => ({ stream: hit.stream, file: hit.file, offset: hit.offset, bytes: found.get(hit)! }));
  }

  note<Notes extends ScanNotes>(notes: Notes): Notes {
    this.scanned += notes.scanned;
    this.damaged ??= notes.damaged.at(0);
    for (const { stream, file, problem } of notes.damaged) this.#parts.catalog.reportDamage(stream, file, problem);
    return notes;
  }

  async #byWorkers<Item extends { stream: string }>(
    items: Item[],
    work: (items: Item[], workers: Workers) => Promise<void>,
  ): Promise<void> {
    const groups = Map.groupBy(items, ({ stream }) => this.#parts.workersFor(stream));
    await Promise.all(groups.entries().map(([workers, items]) => this.#unlessMissing(work(items, workers))));
  }

  async #unlessMissing<T>(work: Promise<T>): Promise<T | undefined> {
    try {
      return await work;
    } catch (error) {
      if (!(error instanceof HubError && error.code === "shard_missing")) throw error;
      for (const shard of error.details.missingShards as number[]) this.missing.add(shard);
    }
  }
}

function visibleSize(file: string, head: Cursor): number {
  return file === head.file ? head.offset : Infinity;
}
