import { z } from "zod";
import type { Cursor } from "../../protocol/frames.ts";
import { KIB } from "../../protocol/limits.ts";
import { isStreamName } from "../../protocol/stream_name.ts";
import { quoted } from "../../protocol/user_error.ts";
import { join } from "../../std/path.ts";
import { type HubApi, HubFailure, type StreamEntry } from "../hub_api.ts";
import { Conflict, LocalCopy, makeStreamFolder } from "./local_copy.ts";

// What is compared at each end of a copy, unless all of it is.
const SAMPLE_BYTES = 16 * KIB;

const FRUITLESS_TRIES = 3;
const REVIEW_MS = 60_000;

// Names become paths, so none is taken on the hub's word.
const DAY_FILE = /^\d{4}-\d\d-\d\d\.\d{4,9}\.ndjson$/;

const filesSchema = z.object({ files: z.array(z.object({ name: z.string(), size: z.int().min(0) })) });

export interface MirrorOptions {
  hub: HubApi;
  folder: string;
  /** Compares every byte that the mirror already has, the first time that it meets a file. */
  comparesAll: boolean;
  warn(message: string): void;
}

/** A folder that holds `STREAM/DAY_FILE`, each a prefix of the hub's file of that name. Nothing is removed from it. */
export class Mirror {
  /** Bytes added. */
  pulled = 0;
  /** The file in hand, and how much of it is here. */
  progress = "";
  /** What could not be mirrored, by stream or file. Each is told once. */
  readonly problems = new Map<string, string>();
  readonly #options: MirrorOptions;
  /** How far each stream was when it was last brought up to date. */
  readonly #heads = new Map<string, Cursor>();
  /** When to look again at all files of a stream that had a problem. */
  readonly #reviews = new Map<string, number>();

  constructor(options: MirrorOptions) {
    this.#options = options;
  }

  async update({ name: stream, head }: StreamEntry): Promise<void> {
    if (!isStreamName(stream)) {
      return this.#problem(stream, `The hub lists ${quoted(stream)}, which is no stream's name.`);
    }
    if (performance.now() >= (this.#reviews.get(stream) ?? Infinity)) {
      this.#reviews.delete(stream);
      this.#heads.delete(stream);
    }
    const last = this.#heads.get(stream);
    if (last?.file === head.file && last.offset === head.offset) return;

    await this.#attempt(stream, stream, async () => {
      const { files } = await this.#options.hub.json(`streams/${stream}/files`, {}, filesSchema);
      await makeStreamFolder(join(this.#options.folder, stream));

      const firstOpen = Math.max(0, files.findIndex(({ name }) => name === last?.file));
      for (const { name, size } of files.slice(firstOpen)) {
        const key = `${stream}/${name}`;
        if (DAY_FILE.test(name)) await this.#attempt(stream, key, () => this.#pullFile(stream, name, size, !last));
        else this.#problem(key, `The hub lists ${quoted(name)}, which is no day file's name.`);
      }
    });
    this.#heads.set(stream, head);
  }

  async #pullFile(stream: string, file: string, size: number, isFirstLook: boolean): Promise<void> {
    await using copy = await LocalCopy.open(join(this.#options.folder, stream, file));
    // A hub of a cluster may be a moment behind the one that the copy came from.
    if (copy.size > size && this.#options.hub.count === 1) {
      throw new Conflict(copy.path, "is longer than the hub's file");
    }

    // The new bytes come in one answer with the end of the old, so nothing is added to a copy that ends differently.
    const start = isFirstLook && this.#options.comparesAll ? 0 : Math.max(0, Math.min(copy.size, size) - SAMPLE_BYTES);
    if (isFirstLook) await this.#pullRange(copy, stream, file, 0, Math.min(start, SAMPLE_BYTES));
    await this.#pullRange(copy, stream, file, start, size);
  }

  async #pullRange(copy: LocalCopy, stream: string, file: string, start: number, end: number): Promise<void> {
    if (start >= end) return;
    const { hub } = this.#options;
    const range = `${start}-${end - 1}`;
    const { status, headers, body } = await hub.get(`streams/${stream}/files/${file}`, {}, { Range: `bytes=${range}` });
    if (status === 206 && !headers.get("content-range")?.startsWith(`bytes ${start}-`)) throw hub.foreignAnswer();

    // A proxy may ignore the range and send the whole file.
    let offset = status === 206 ? start : 0;
    for await (const chunk of body) {
      const wanted = chunk.subarray(0, end - offset);
      const added = await copy.take(offset, wanted);
      this.pulled += added;
      offset += wanted.length;
      this.progress = `${stream}/${file} ${Math.floor(100 * offset / end)}%`;
      if (wanted.length < chunk.length) break;
    }
    if (offset < end) throw new HubFailure(`The hub sent only a part of ${stream}/${file}.`);
  }

  /** Goes on after what concerns only this one stream or file. */
  async #attempt(stream: string, name: string, work: () => Promise<void>): Promise<void> {
    const problem = await this.#problemWith(name, work);
    if (problem === undefined) return void this.problems.delete(name);
    this.#problem(name, problem);
    if (!this.#reviews.has(stream)) this.#reviews.set(stream, performance.now() + REVIEW_MS);
  }

  async #problemWith(name: string, work: () => Promise<void>): Promise<string | undefined> {
    for (let fruitless = 0; fruitless < FRUITLESS_TRIES;) {
      const pulled = this.pulled;
      try {
        return void await work();
      } catch (error) {
        if (error instanceof Conflict) return error.message;
        if (error instanceof HubFailure && error.status === 404) return `The hub no longer has ${name}.`;
        if (!(error instanceof HubFailure && error.isPassing)) throw error;
      }
      // Throws if the hub is away. If not, the fault may be one damaged file, which must not block the rest.
      await this.#options.hub.streams();
      fruitless = this.pulled > pulled ? 0 : fruitless + 1;
    }
    return `The hub keeps failing to send ${name}. Run tailrace verify on its data folder.`;
  }

  #problem(name: string, message: string): void {
    if (this.problems.get(name) !== message) this.#options.warn(message);
    this.problems.set(name, message);
  }
}
