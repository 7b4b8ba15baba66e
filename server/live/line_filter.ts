import type { Cursor } from "../../client/protocol/frames.ts";
import type { Filtered } from "../search/filter_jobs.ts";
import type { Workers } from "../search/search_run.ts";

/** A viewer's query. It runs in a worker, with the index's help, so a slow one holds up neither ingest nor plain viewers. */
export class LineFilter {
  #workersFor: (stream: string) => Workers;
  #criteria: { root: string; query: string };
  #stop = new AbortController();

  constructor(workersFor: (stream: string) => Workers, root: string, query: string) {
    this.#workersFor = workersFor;
    this.#criteria = { root, query };
  }

  /** The next matching lines within the file's first `size` bytes. `undefined` if nothing more can be read there. */
  next(stream: string, { file, offset }: Cursor, size: number, limit: number): Promise<Filtered | undefined> {
    const job = { ...this.#criteria, stream, file, size, start: offset, limit };
    return this.#workersFor(stream).run("filter", job, this.#stop.signal);
  }

  /** Where the last `count` matching lines before `head` begin. `files` are the stream's, newest first. */
  async startOfLast(stream: string, head: Cursor, files: AsyncIterable<string>, count: number): Promise<Cursor> {
    const workers = this.#workersFor(stream);
    let [start, wanted] = [head, count];
    for await (const file of files) {
      for (let size = file === head.file ? head.offset : Infinity; size > 0 && wanted > 0;) {
        const job = { ...this.#criteria, stream, file, size, wanted };
        const { found = 0, earliest, reached = 0 } = await workers.run("lookBack", job, this.#stop.signal) ?? {};
        if (earliest !== undefined) start = { file, offset: earliest };
        [size, wanted] = [reached, wanted - found];
      }
      if (wanted === 0) break;
    }
    return start;
  }

  close(): void {
    this.#stop.abort();
  }
}
