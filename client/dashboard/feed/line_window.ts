import { DASHBOARD_ROWS } from "../../protocol/limits.ts";
import type { Batch } from "./batch.ts";
import { compareCursors, type Cursors, laterOf, type Line } from "./line.ts";

/**
 * A bounded slice of one sequence, which has three parts that cursors divide:
 *
 *     history, by record time | seam | live lines, by arrival | read | unread lines | head
 *
 * Every record is in exactly one part, so none is missed or repeated. A live line that leaves the window at the top
 * becomes history, and one that leaves at the bottom becomes unread.
 */
export class LineWindow {
  lines: readonly Line[] = [];
  /** Whether the window reaches the end of history, so that live lines may follow its last line. */
  attached = true;
  unread = 0;
  /** No live line that has become history is later than this one. */
  newestRetired: Line | undefined;
  /** Undefined where nothing is live, and all is history. */
  #seam: Cursors | undefined;
  #read: Cursors = new Map();
  #head: Cursors = new Map();
  /** A line that was opened by its link a moment before it came live. */
  #early: string | undefined;

  get read(): Cursors {
    return this.#read;
  }

  isHistory(line: Line): boolean {
    if (!this.#seam) return true;
    const seam = this.#seam.get(line.stream);
    return seam !== undefined && compareCursors(line, seam) < 0;
  }

  /** Makes all that is before these cursors history, the live lines in the window too. */
  divideAt(cursors: Cursors = this.#head): void {
    if (this.unread > 0 || this.lines.at(-1)?.next) this.attached = false;
    this.lines = this.lines.map((line) => line.next ? { ...line, next: undefined } : line);
    this.#seam = new Map(cursors);
    this.#read = new Map(cursors);
    this.#head = cursors;
    this.unread = 0;
  }

  /** The subscription starts again at `read`, so the unread lines will come again. */
  rewind(): void {
    this.#head = new Map(this.#read);
    this.unread = 0;
  }

  /** Notes a batch as unread, and keeps none of it. */
  count(batch: Batch): void {
    this.#head = batch.cursors;
    this.unread += batch.count;
  }

  /** Needs an attached window with nothing unread. Returns whether lines left at the top. */
  addLive({ lines, cursors, passed }: Batch): boolean {
    if (passed) {
      this.#dropFirst(this.lines.length);
      for (const [stream, cursor] of passed.cursors) this.#seam!.set(stream, cursor);
      this.newestRetired = laterOf(this.newestRetired, passed.newest);
    }
    this.#head = cursors;
    this.#read = new Map(cursors);
    return this.addNewer(lines.filter(({ key }) => key !== this.#early)) || passed !== undefined;
  }

  /** Returns whether lines left at the top. */
  addNewer(lines: readonly Line[]): boolean {
    this.lines = [...this.lines, ...lines];
    return this.#dropFirst(this.lines.length - DASHBOARD_ROWS);
  }

  /** Returns whether lines left at the bottom. */
  addOlder(lines: readonly Line[]): boolean {
    this.lines = [...lines, ...this.lines];
    return this.#dropLast(this.lines.length - DASHBOARD_ROWS);
  }

  /** Moves the window to some lines of history. */
  replace(lines: readonly Line[], attached: boolean): void {
    this.#dropLast(this.lines.length);
    this.lines = lines;
    this.attached = attached;
    this.#early = lines.find((line) => !this.isHistory(line))?.key;
  }

  #dropFirst(count: number): boolean {
    if (count <= 0) return false;
    for (const line of this.lines.slice(0, count)) {
      if (!line.next) continue;
      this.#seam!.set(line.stream, line.next);
      this.newestRetired = laterOf(this.newestRetired, line);
    }
    this.lines = this.lines.slice(count);
    return true;
  }

  #dropLast(count: number): boolean {
    if (count <= 0) return false;
    for (const { stream, file, offset, next } of this.lines.slice(-count).reverse()) {
      if (next) {
        this.#read.set(stream, { file, offset });
        this.unread++;
      } else {
        this.attached = false;
      }
    }
    this.lines = this.lines.slice(0, -count);
    return true;
  }
}
