import { computed, signal } from "@preact/signals";
import { DASHBOARD_BATCH_ROWS } from "../../protocol/limits.ts";
import { contextOf } from "../hub/search.ts";
import type { Selection } from "../hub/selection.ts";
import type { Batch } from "./batch.ts";
import { Errand } from "./errand.ts";
import { type Beyond, type HistoryPage, HistoryPages } from "./history_pages.ts";
import { type Line, placeOf } from "./line.ts";
import { LineWindow } from "./line_window.ts";
import { followLive, stopLive } from "./live_link.ts";
import type { LinkState, LiveEvent } from "./live_messages.ts";

export type FeedState = LinkState | "paused" | "history";

/** A line that the list should bring into view. */
export interface Target {
  key: string;
  centred: boolean;
}

/** One selection's history and live lines as one list, which follows the head until it is paused. */
export class Feed {
  readonly lines = signal<readonly Line[]>([]);
  readonly following = signal(true);
  readonly unread = signal(0);
  readonly above = signal<Beyond>("more");
  readonly below = signal<Beyond>("end");
  readonly target = signal<Target | undefined>(undefined);
  readonly link = signal<{ state: LinkState; reason?: string }>({ state: "connecting" });
  readonly older = new Errand();
  readonly newer = new Errand();
  /** Moving the window to another place. */
  readonly jump = new Errand();
  /** Live lines shown so far. Counts need no refreshing while it stands still. */
  shown = 0;

  readonly #window = new LineWindow();
  #history: HistoryPages;
  /** Lines that were unread, have been asked for again, and are still to come. */
  #owed = 0;
  /** History can't be read before the seam is known. */
  readonly #divided = Promise.withResolvers<void>();
  #isDivided = false;

  readonly state = computed((): FeedState => {
    const { state } = this.link.value;
    if (!this.isLive) return "history";
    if (state !== "live" && state !== "catching up") return state;
    return this.following.value ? state : "paused";
  });

  constructor(readonly selection: Selection) {
    this.#history = new HistoryPages(selection, this.#window);
  }

  /** A range with an end gets no new lines. */
  get isLive(): boolean {
    return this.selection.until === "";
  }

  start(): void {
    if (this.isLive) followLive(this.selection, undefined, this.#hear);
    else this.#divided.resolve();
  }

  close(): void {
    stopLive();
    this.#cancelErrands();
  }

  pause(): void {
    this.following.value = false;
  }

  /** Returns to the head. A few unread lines are seen to arrive; many become history. */
  follow(): void {
    const isFarBehind = this.#window.unread > DASHBOARD_BATCH_ROWS;
    this.jump.cancel();
    this.target.value = undefined;
    this.following.value = true;
    if (isFarBehind) this.#divideAtHead();
    if (isFarBehind || !this.#window.attached) this.#replace([], "more", "end");
    if (this.#window.unread > 0) this.#askForUnread();
  }

  loadOlder(): void {
    if (this.above.peek() !== "more" || !this.older.isFree || this.jump.busy.peek()) return;
    const [first] = this.#window.lines;
    const ask = (signal: AbortSignal) => this.#history.before(first?.next ? undefined : first, signal);
    this.#run(this.older, ask, ({ lines, beyond }) => {
      this.above.value = beyond;
      if (this.#window.addOlder(lines)) this.#lostBottom();
    });
  }

  loadNewer(): void {
    if (this.#window.attached || !this.newer.isFree || this.jump.busy.peek()) return;
    const last = this.#window.lines.at(-1);
    this.#run(this.newer, (signal) => this.#history.after(last, signal), ({ lines, beyond }) => {
      this.below.value = beyond;
      this.#window.attached = beyond !== "more";
      if (this.#window.addNewer(lines)) this.#lostTop();
    });
  }

  /** Goes on into the lines that came during a pause, and stays paused. */
  readOn(): void {
    const { attached, unread, lines } = this.#window;
    if (!attached || unread === 0 || this.jump.busy.peek()) return;
    if (unread <= DASHBOARD_BATCH_ROWS) return this.#askForUnread();

    const last = lines.findLast((line) => placeOf(line.key));
    if (last) this.#openAt(() => Promise.resolve(last), false);
    else this.follow();
  }

  /** Pauses at a line, wherever it is. */
  reveal(key: string): void {
    const place = placeOf(key);
    this.pause();
    if (this.#window.lines.some((line) => line.key === key)) {
      this.jump.cancel();
      this.target.value = { key, centred: false };
    } else if (place) {
      this.#openAt(async (signal) => (await contextOf(place, 0, signal)).line, true);
    }
  }

  /** Pauses at the oldest line, and tells `onShown` which it is. */
  showOldest(onShown: (line: Line) => void): void {
    this.#moveWindow((signal) => this.#history.after(undefined, signal), ({ lines, beyond }) => {
      this.#replace(lines, "end", beyond);
      if (lines.length === 0) return;
      this.target.value = { key: lines[0].key, centred: true };
      onShown(lines[0]);
    });
  }

  #openAt(find: (signal: AbortSignal) => Promise<Line>, centred: boolean): void {
    const ask = async (signal: AbortSignal): Promise<[HistoryPage, Line, HistoryPage]> => {
      const line = { ...await find(signal), next: undefined };
      return await Promise.all([this.#history.before(line, signal), line, this.#history.after(line, signal)]);
    };
    this.#moveWindow(ask, ([before, line, after]) => {
      this.#replace([...before.lines, line, ...after.lines], before.beyond, after.beyond);
      if (centred) this.target.value = { key: line.key, centred };
    });
  }

  /** Any line can be found once all is history. The old lines stay on show until the new ones are here. */
  #moveWindow<T>(ask: (signal: AbortSignal) => Promise<T>, use: (answer: T) => void): void {
    this.pause();
    this.#cancelErrands();
    if (this.#isDivided) this.#divideAtHead();
    this.#run(this.jump, ask, use);
  }

  #divideAtHead(): void {
    this.#window.divideAt();
    this.#history = new HistoryPages(this.selection, this.#window);
    this.#owed = 0;
    this.#publish();
  }

  #replace(lines: readonly Line[], above: Beyond, below: Beyond): void {
    this.#cancelErrands();
    this.#window.replace(lines, below !== "more");
    this.above.value = above;
    this.below.value = below;
    this.#publish();
  }

  #askForUnread(): void {
    this.#owed += this.#window.unread;
    this.#window.rewind();
    followLive(this.selection, this.#window.read, this.#hear);
    this.#publish();
  }

  #hear = (event: LiveEvent): void => {
    if (event.type === "batch") return this.#receive(event.batch);
    if (event.state !== "connecting") this.link.value = event;
    if (!event.cursors || this.#isDivided) return;
    this.#isDivided = true;
    this.#window.divideAt(event.cursors);
    this.#divided.resolve();
  };

  #receive(batch: Batch): void {
    const isWanted = this.following.peek() || (this.#owed > 0 && !batch.passed);
    const isShown = isWanted && this.#window.attached && this.#window.unread === 0;
    // After a gap, lines that are owed may never come.
    const hasGap = batch.lines.some((line) => line.key.endsWith("/gap"));
    this.#owed = isShown && !hasGap ? Math.max(0, this.#owed - batch.count) : 0;

    if (!isShown) this.#window.count(batch);
    else if (this.#window.addLive(batch)) this.#lostTop();
    if (isShown) this.shown += batch.count;
    this.#publish();
  }

  #lostTop(): void {
    this.older.cancel();
    this.above.value = "more";
  }

  #lostBottom(): void {
    this.newer.cancel();
    if (!this.#window.attached) this.below.value = "more";
    if (this.following.peek()) this.follow();
  }

  #run<T>(errand: Errand, ask: (signal: AbortSignal) => Promise<T>, use: (answer: T) => void): void {
    errand.run((signal) => this.#divided.promise.then(() => ask(signal)), (answer) => {
      use(answer);
      this.#publish();
    });
  }

  #cancelErrands(): void {
    for (const errand of [this.older, this.newer, this.jump]) errand.cancel();
  }

  #publish(): void {
    this.lines.value = this.#window.lines;
    this.unread.value = this.#window.unread;
  }
}
