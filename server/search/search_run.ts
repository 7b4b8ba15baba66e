import type { Cursor } from "../../client/protocol/frames.ts";
import { MIB } from "../../client/protocol/limits.ts";
import { compareDayFiles } from "../disk/names.ts";
import { inLanes } from "../in_lanes.ts";
import type { Catalog } from "../store/catalog.ts";
import { WorkerPool } from "../workers/worker_pool.ts";
import type { Hit } from "./hit_order.ts";
import type { Criteria, FileRef, ScanNotes } from "./scan.ts";
import type { searchJobs, Span } from "./search_jobs.ts";

const FILES_A_JOB = 64;
const SPANS_A_JOB = 64;
const BYTES_A_JOB = 8 * MIB;
const LISTINGS_AT_ONCE = 16;

export type SearchPool = WorkerPool<typeof searchJobs>;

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
  pool: SearchPool;
  /** Told of each file whose index lacks some bytes, which the search has to scan. */
  review(stream: string, file: string, lacking: number): void;
}

/** One search's use of the workers: first a plan from the indexes, then the spans that it names. */
export class SearchRun {
  scanned = 0;
  /** The first file that could not be read, if any. */
  damaged: FileRef | undefined;
  #parts: SearchParts;

  constructor(parts: SearchParts, readonly criteria: Criteria, readonly signal: AbortSignal) {
    this.#parts = parts;
  }

  /** Covers the streams as they stand at the call. */
  async plan(streams: readonly string[], measure = false): Promise<Span[]> {
    const { catalog, pool, review } = this.#parts;
    const heads = streams.map((stream) => ({ stream, head: catalog.heads.get(stream)! })).values();
    const files: FileRef[] = [];
    await inLanes(LISTINGS_AT_ONCE, () => heads.next().value, async ({ stream, head }) => {
      this.signal.throwIfAborted();
      for (const file of await catalog.files(stream)) {
        if (compareDayFiles(file, head.file) <= 0) files.push({ stream, file, size: visibleSize(file, head) });
      }
    });

    const spans: Span[] = [];
    const nextFiles = () => files.length > 0 ? files.splice(measure ? -1 : -FILES_A_JOB) : undefined;
    await inLanes(pool.size, nextFiles, async (files) => {
      const plan = this.note(await pool.run("plan", { ...this.criteria, files, measure }, this.signal));
      for (const span of plan.spans) spans.push(span);
      for (const { stream, file, lacking } of plan.unindexed) review(stream, file, lacking);
    });
    return spans;
  }

  /**
   * Gives the spans, a job's worth at a time, to as many calls of `work` at once as there are workers. The first job
   * runs alone: it often fills the page, and a second would be wasted.
   */
  async each(spans: Iterator<Span>, work: (spans: Span[]) => Promise<void>): Promise<void> {
    const nextJob = (): Span[] | undefined => {
      const job: Span[] = [];
      for (let bytes = 0, span; bytes < BYTES_A_JOB && job.length < SPANS_A_JOB && (span = spans.next().value);) {
        job.push(span);
        bytes += span.bytes;
      }
      return job.length > 0 ? job : undefined;
    };
    const first = nextJob();
    if (first) await work(first);
    await inLanes(this.#parts.pool.size, nextJob, work);
  }

  /** Not stopped by the signal: it is one short job, and a search that ran out of time still gives what it found. */
  async linesOf(hits: Hit[]): Promise<StoredLine[]> {
    if (hits.length === 0) return [];
    const { bytes, lengths } = this.note(await this.#parts.pool.run("fetchLines", { ...this.criteria, hits }));
    let at = 0;
    return hits.map(({ stream, file, offset, length }, index) => {
      const start = (at += length) - length;
      return { stream, file, offset, bytes: bytes.subarray(start, start + lengths[index]) };
    }).filter((line) => line.bytes.length > 0);
  }

  note<Notes extends ScanNotes>(notes: Notes): Notes {
    this.scanned += notes.scanned;
    this.damaged ??= notes.damaged.at(0);
    for (const { stream, file, problem } of notes.damaged) this.#parts.catalog.reportDamage(stream, file, problem);
    return notes;
  }
}

function visibleSize(file: string, head: Cursor): number {
  return file === head.file ? head.offset : Infinity;
}
