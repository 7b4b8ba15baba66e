import { MIB } from "../../protocol/limits.ts";
import { messageOf, UserError } from "../../protocol/user_error.ts";
import { builtin } from "../runtime.ts";
import type { Records, Segment } from "../segment.ts";
import { lockFolder } from "./lock.ts";
import { type Origin, SegmentFile, segmentNames } from "./segment_file.ts";
import { readAcked, STATE_FILE, stateText } from "./state_file.ts";

// A full spool drops a whole file, so a file is a small part of it.
const SEGMENTS = 8;
const LARGEST_SEGMENT = 8 * MIB;

const REST_AFTER_FAILURE_MS = 1000;

/** A size-capped ring of files that one process holds. Once it is open, nothing in it throws. */
export class Spool {
  readonly dir: string;
  readonly maxSize: number;
  /** Oldest first. */
  readonly segments: SegmentFile[] = [];
  /** The last record known to be on the hub. */
  acked = 0;
  readonly #warn: (message: string) => void;
  readonly #unlock: () => void;
  #state?: number;
  #size = 0;
  #failedAt?: number;

  /** Throws a `UserError` if the folder can't be used. */
  constructor(dir: string, maxSize: number, warn: (message: string) => void) {
    this.maxSize = maxSize;
    this.#warn = warn;
    let unlock;
    try {
      // Absolute, because the program may change its folder later.
      this.dir = builtin("node:path").resolve(dir);
      builtin("node:fs").mkdirSync(this.dir, { recursive: true });
      // A newer format is refused before even a lock is left in it.
      readAcked(this.dir);
      this.#unlock = unlock = lockFolder(this.dir);
      this.#recover();
    } catch (error) {
      unlock?.();
      throw new UserError(`Cannot use the spool "${dir}": ${messageOf(error)}.`);
    }
  }

  /** False for a moment after a write has failed. */
  get isWritable(): boolean {
    return this.#failedAt === undefined || performance.now() - this.#failedAt > REST_AFTER_FAILURE_MS;
  }

  get isHalfFull(): boolean {
    return this.#size > this.maxSize / 2 && this.segments.length > 1;
  }

  /** Whether this is the file that is growing, and less than `bytes` of it is left to read. */
  isNearlyRead(segment: Segment, bytes: number): boolean {
    return segment instanceof SegmentFile && segment.isOpen && segment.unreadBytes < bytes;
  }

  /** Whether the records were written. The oldest files make room for them. */
  append(origin: Origin, records: Records): boolean {
    if (!this.isWritable) return false;
    try {
      const { length } = records.payload;
      const segment = this.#segmentFor(origin, length);
      while (this.#size + length > this.maxSize && this.segments.length > 1) this.#removeOldest();

      segment.append(records);
      this.#size += length;
      this.#failedAt = undefined;
      return true;
    } catch (error) {
      this.#fail(error);
      return false;
    }
  }

  acknowledge(acked: number): void {
    this.acked = acked;
    try {
      // Noted first, or after a crash the missing files would be counted as dropped.
      this.#saveState();
      while (this.segments[0]?.last <= acked && !this.segments[0].isOpen) this.#removeOldest();
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Removes the growing file too, if the hub has all of it. */
  tidy(): void {
    try {
      this.segments.at(-1)?.close();
    } catch (error) {
      this.#fail(error);
    }
    this.acknowledge(this.acked);
  }

  close(): void {
    this.tidy();
    try {
      builtin("node:fs").closeSync(this.#state!);
      this.#unlock();
    } catch {
      // The folder is gone, and with it all there was to tidy.
    }
  }

  #recover(): void {
    const fs = builtin("node:fs");
    const names = segmentNames(this.dir);
    // Without the note, all that is here is offered to the hub, which knows what it has.
    this.acked = readAcked(this.dir) ?? (names.length > 0 ? parseInt(names[0]) - 1 : 0);

    // Newest first, so that the newest sound file is the one whose end is checked.
    let next: string | undefined;
    for (const name of names.reverse()) {
      const path = `${this.dir}/${name}`;
      const segment = SegmentFile.load(this.dir, name, next);
      if (segment && segment.last >= segment.first) {
        if (!next) fs.truncateSync(path, segment.size);
        this.segments.unshift(segment);
        this.#size += segment.size;
        next = name;
      } else if (segment || fs.statSync(path).size === 0) {
        fs.rmSync(path);
      } else {
        fs.renameSync(path, `${path}.damaged`);
        this.#warn(`A file of the spool is damaged and will not be sent. It is kept as "${path}.damaged".`);
      }
    }

    this.#state = fs.openSync(`${this.dir}/${STATE_FILE}`, fs.constants.O_WRONLY | fs.constants.O_CREAT);
    this.acknowledge(this.acked);
  }

  #segmentFor(origin: Origin, bytes: number): SegmentFile {
    const newest = this.segments.at(-1);
    const fullSize = Math.min(this.maxSize / SEGMENTS, LARGEST_SEGMENT);
    // After a failure the numbers in between went to memory, and a file's numbers have no holes.
    if (newest?.isOpen && newest.last + 1 === origin.first && newest.size + bytes <= fullSize) return newest;

    newest?.close();
    const segment = SegmentFile.create(this.dir, origin);
    this.segments.push(segment);
    this.#size += segment.size;
    return segment;
  }

  #removeOldest(): void {
    const oldest = this.segments.shift()!;
    this.#size -= oldest.size;
    oldest.remove();
  }

  #saveState(): void {
    // As bytes, because Deno ignores the position when it is given a string.
    const bytes = new TextEncoder().encode(stateText(this.acked));
    builtin("node:fs").writeSync(this.#state!, bytes, 0, bytes.length, 0);
  }

  #fail(error: unknown): void {
    const isNews = this.#failedAt === undefined;
    this.#failedAt = performance.now();
    if (isNews) this.#warn(`Cannot write to the spool "${this.dir}": ${messageOf(error)}. New records wait in memory.`);
  }
}
