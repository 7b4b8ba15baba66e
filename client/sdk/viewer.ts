import type { Cursor, From, LiveHeader } from "../protocol/frames.ts";
import { SUBSCRIBER_WINDOW_BYTES } from "../protocol/limits_sdk.ts";
import { LINE_FEED, type LogRecord } from "../protocol/record.ts";
import { type HubOptions, type Hubs, hubsOf } from "./hubs.ts";
import { Link } from "./link.ts";
import { parseRecord } from "./parse_record.ts";
import type { OpenSocket } from "./socket.ts";

export interface SubscribeOptions extends HubOptions {
  /** Names, and patterns with `*`. A pattern also matches streams created later. */
  streams: string[];
  /** Default: `"now"`. */
  from?: From;
  /** Only the lines that match this query are sent, and `{ last }` counts those. */
  query?: string;
  /** Ends the loop without an error. */
  signal?: AbortSignal;
  /** Called when the state or its reason changes. `"live"` has one if a cluster's shards are out of reach. */
  onState?(state: "connecting" | "live" | "reconnecting", reason?: string): void;
  /** The hub no longer has the lines between two cursors. Called in its place among the lines. */
  onGap?(gap: { stream: string; from: Cursor; to: Cursor }): void;
}

/** One stored line, and where it is. */
export interface StreamLine {
  readonly stream: string;
  readonly file: string;
  /** The byte in `file` at which the line starts. */
  readonly offset: number;
  /** The exact stored text, without its line end. */
  readonly line: string;
  /** Parsed when first read. Integers too large for a number are bigints. */
  readonly record: LogRecord;
  /** The place after this line. */
  readonly cursor: Cursor;
}

/** Connects when its loop starts, and disconnects when the loop ends. It serves one loop. */
export interface Subscription extends AsyncIterable<StreamLine> {
  /**
   * The place in every stream after the last line given to the loop: `from: { cursors }` goes on from there. Undefined
   * until a place is known.
   */
  readonly cursors: Record<string, Cursor> | undefined;
}

type Arrival = { header: Extract<LiveHeader, { type: "range" | "gap" }>; payload: Uint8Array };

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export class Viewer implements Subscription {
  readonly #options: SubscribeOptions;
  readonly #hubs: Hubs;
  readonly #openSocket: OpenSocket;
  readonly #lines = this.#follow();
  /** After the last line given to the loop. */
  readonly #given = new Map<string, Cursor>();
  /** After the last frame taken from `#arrivals`, which the loop may be in the middle of. */
  readonly #taken = new Map<string, Cursor>();
  /** Bounded by the window: the hub sends more only when told that some is consumed. */
  #arrivals: Arrival[] = [];
  #placed = false;
  #connections = 0;
  #lastState = "";
  #failure?: Error;
  #wake = () => {};

  constructor(options: SubscribeOptions, openSocket: OpenSocket) {
    this.#openSocket = openSocket;
    this.#options = options;
    this.#hubs = hubsOf(options);
    if (typeof options.from === "object" && "cursors" in options.from) this.#place(options.from.cursors);
  }

  get cursors(): Record<string, Cursor> | undefined {
    return this.#placed ? Object.fromEntries(this.#given) : undefined;
  }

  [Symbol.asyncIterator](): AsyncIterator<StreamLine> {
    return this.#lines;
  }

  async *#follow(): AsyncGenerator<StreamLine> {
    const { signal } = this.#options;
    if (signal?.aborted) return;

    this.#report("connecting");
    const link = this.#connect();
    const stop = () => {
      link.close();
      this.#wake();
    };
    signal?.addEventListener("abort", stop);

    try {
      while (!signal?.aborted) {
        if (this.#arrivals.length === 0) {
          if (this.#failure) throw this.#failure;
          await new Promise<void>((resolve) => this.#wake = resolve);
          continue;
        }

        for (const line of this.#take(link)) {
          if (signal?.aborted) return;
          this.#given.set(line.stream, line.cursor);
          yield line;
        }
      }
    } finally {
      signal?.removeEventListener("abort", stop);
      link.close();
    }
  }

  /** The lines of the oldest frame. The hub hears that it is consumed when the last of them has been. */
  *#take(link: Link<LiveHeader>): Generator<StreamLine> {
    const { header, payload } = this.#arrivals.shift()!;
    if (header.type === "gap") {
      const { stream, from, to } = header;
      this.#taken.set(stream, to);
      this.#given.set(stream, to);
      return this.#options.onGap?.({ stream, from, to });
    }

    const { stream, file, start, end, offsets } = header;
    const connection = this.#connections;
    this.#taken.set(stream, { file, offset: end });

    let position = 0;
    let index = 0;
    for (const line of decoder.decode(payload).split("\n").slice(0, -1)) {
      const length = payload.indexOf(LINE_FEED, position) + 1 - position;
      const offset = offsets ? offsets[index++] : start + position;
      yield new LazyLine(stream, offset, line, { file, offset: offset + length });
      position += length;
    }

    // Past the lines that a query left out, so that whoever goes on from here need not have them read again.
    this.#given.set(stream, { file, offset: end });
    if (position > 0 && connection === this.#connections) link.send({ type: "consumed", bytes: payload.length });
  }

  #connect(): Link<LiveHeader> {
    const link: Link<LiveHeader> = new Link<LiveHeader>({
      hubs: this.#hubs,
      route: "live",
      openSocket: this.#openSocket,
      onOpen: () => {
        // What was waiting is asked for again. Were it kept, each new connection would add a window to it.
        this.#arrivals = [];
        this.#connections++;
        const from = this.#placed ? { cursors: Object.fromEntries(this.#taken) } : this.#options.from ?? "now";
        const { streams, query } = this.#options;
        link.send({ type: "subscribe", streams, from, query: query || undefined, window: SUBSCRIBER_WINDOW_BYTES });
      },
      onFrame: (header, payload) => {
        if (header.type === "subscribed") {
          this.#place(header.cursors);
          this.#report("live", header.missingShards && `missing shards: ${header.missingShards}`);
        } else if (header.type === "range" || header.type === "gap") {
          this.#arrivals.push({ header, payload });
          this.#wake();
        }
      },
      onDown: (reason) => this.#report("reconnecting", reason),
      onFatal: (error) => {
        this.#failure = error;
        this.#wake();
      },
    });
    return link;
  }

  /** Notes where streams start. A stream whose place is known keeps it. */
  #place(cursors: Record<string, Cursor>): void {
    this.#placed = true;
    for (const [stream, cursor] of Object.entries(cursors)) {
      if (this.#taken.has(stream)) continue;
      this.#taken.set(stream, cursor);
      this.#given.set(stream, cursor);
    }
  }

  #report(state: "connecting" | "live" | "reconnecting", reason?: string): void {
    if (this.#lastState === state + reason) return;
    this.#lastState = state + reason;
    this.#options.onState?.(state, reason);
  }
}

class LazyLine implements StreamLine {
  readonly stream: string;
  readonly file: string;
  readonly offset: number;
  readonly line: string;
  readonly cursor: Cursor;
  #record?: LogRecord;

  constructor(stream: string, offset: number, line: string, cursor: Cursor) {
    this.stream = stream;
    this.file = cursor.file;
    this.offset = offset;
    this.line = line;
    this.cursor = cursor;
  }

  get record(): LogRecord {
    return this.#record ??= parseRecord(this.line);
  }
}
