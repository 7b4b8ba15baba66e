import { deepEqual, equal, ok } from "node:assert/strict";
import * as fc from "fast-check";
import { Gatherer } from "../../../client/dashboard/feed/batch.ts";
import { compareCursors, compareLines, type Cursors, type Line, toLine } from "../../../client/dashboard/feed/line.ts";
import { LineWindow } from "../../../client/dashboard/feed/line_window.ts";
import { DASHBOARD_ROWS } from "../../../client/protocol/limits.ts";

const FILE = "2026-12-21.0001.ndjson";
const STREAMS = ["api", "constructor", "db"];

/** A window, and a hub in miniature whose lines have times out of order. */
class Model {
  readonly window = new LineWindow();
  readonly stored: Line[] = [];
  readonly #heads: Cursors = new Map();

  store(count: number) {
    return Array.from({ length: count }, () => {
      const number = this.stored.length;
      const stream = STREAMS[number * number % 7 % 3];
      const { offset = 0 } = this.#heads.get(stream) ?? {};
      const time = new Date(number % 11 === 0 ? number / 2 : number).toISOString();
      const line = toLine({ stream, file: FILE, offset }, `{"time":"${time}","level":"info"}`, {
        file: FILE,
        offset: offset + 9,
      });
      this.#heads.set(stream, line.next!);
      this.stored.push(line);
      return line;
    });
  }

  divide() {
    this.window.divideAt(new Map(this.#heads));
  }

  deliver(lines: Line[], wanted: boolean) {
    const gatherer = new Gatherer();
    lines.forEach((line) => gatherer.add(line));
    const batch = gatherer.finish(new Map(this.#heads));
    if (wanted && this.window.attached && this.window.unread === 0) this.window.addLive(batch);
    else this.window.count(batch);
  }

  get history() {
    return this.stored.filter((line) => this.window.isHistory(line)).map((line) => ({ ...line, next: undefined })).sort(
      compareLines,
    );
  }

  get unread() {
    return this.stored.filter((line) =>
      compareCursors(line, this.window.read.get(line.stream) ?? { file: FILE, offset: 0 }) >= 0
    );
  }

  page(direction: "older" | "newer", count: number) {
    const { history, window } = this;
    const indexOf = (edge?: Line) =>
      !edge || edge.next ? history.length : history.findIndex(({ key }) => key === edge.key);
    if (direction === "older") {
      const end = indexOf(window.lines[0]);
      window.addOlder(history.slice(Math.max(0, end - count), end));
    } else if (!window.attached) {
      const start = indexOf(window.lines.at(-1)) + 1;
      window.attached = start + count >= history.length;
      window.addNewer(history.slice(start, start + count));
    } else {
      const { unread } = this;
      window.rewind();
      this.deliver(unread, true);
    }
  }
}

Deno.test("whatever arrives and however it is paged, each line is history, live or unread, once", async () => {
  const step = fc.tuple(fc.constantFrom("live", "paused", "older", "newer"), fc.integer({ min: 1, max: 1800 }));
  await fc.assert(
    fc.property(fc.array(step, { minLength: 8, maxLength: 14 }), (steps) => {
      const model = new Model();
      const { window } = model;
      model.store(2500);
      model.divide();

      for (const [action, count] of steps) {
        if (action === "older" || action === "newer") model.page(action, count);
        else model.deliver(model.store(count), action === "live");

        const keys = (lines: readonly Line[]) => lines.map(({ key }) => key);
        const { history, unread } = model;
        const live = window.lines.filter((line) => line.next);
        equal(keys([...history, ...live, ...unread]).sort().join(), keys(model.stored).sort().join());
        equal(window.unread, unread.length);
        ok(window.lines.length <= DASHBOARD_ROWS);

        const held = keys(window.lines.filter((line) => !line.next)).join();
        ok(window.attached ? keys(history).join().endsWith(held) : keys(history).join().includes(held) && !live.length);
      }
    }),
    { seed: 5, numRuns: 25 },
  );
});

Deno.test("lines are ordered as a search orders them", () => {
  const line = (time: string, file: string) =>
    toLine({ stream: "a", file, offset: 0 }, `{"time":"${time}","level":"info"}`);
  const ordered = [
    line("2026-12-21T09:30:00.123Z", "2026-12-21.9999.ndjson"),
    line("2026-12-21T09:30:00.123000Z", "2026-12-21.10000.ndjson"),
    line("2026-12-21T09:30:00.1231Z", FILE),
    line("2026-12-21T09:30:00.124Z", FILE),
  ];
  deepEqual(ordered.toReversed().sort(compareLines), ordered);
});
