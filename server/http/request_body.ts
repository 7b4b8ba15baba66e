import { Buffer } from "node:buffer";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { KIB } from "../../client/protocol/limits.ts";
import { formatSize } from "../../client/protocol/quantities.ts";
import { messageOf, quoted } from "../../client/protocol/user_error.ts";
import { clientLeft, HubError } from "../hub_error.ts";
import { type Budget, INPUT_STEPS, UNCOUNTED_BYTES } from "../overload/budget.ts";
import { ByteSink } from "../overload/byte_sink.ts";
import type { Hold } from "../overload/pool.ts";
import { RecordRoom } from "../overload/record_room.ts";

const GZIP_MAGIC = Buffer.from([0x1f, 0x8b]);
const PIECE_BYTES = 64 * KIB;

/** A request's body, with room in the hub's budget for it and for its records until it is disposed of. */
export interface Body extends Disposable {
  /** Decompressed. They are gone once it is disposed of. */
  bytes: Uint8Array;
  /** Frees the room that its records, of this size, have turned out not to need. */
  became(recordBytes: number): void;
  /** Whether there is room for records of this size. It takes more if that is free, and never waits. */
  stretch(recordBytes: number): boolean;
  /** Waits until its records have the room for large ones to themselves. */
  goAlone(): Promise<void>;
}

/** Reads request bodies. One that the budget has no room for waits, unread, and TCP holds its sender back. */
export class BodyReader {
  #limit: number;
  #budget: Budget;
  #silenceMs: number;

  constructor(maxRequestSize: number, budget: Budget, silenceMs: number) {
    this.#limit = maxRequestSize;
    this.#budget = budget;
    this.#silenceMs = silenceMs;
  }

  async read(request: Request): Promise<Body> {
    const encoding = request.headers.get("content-encoding")?.trim().toLowerCase() || "identity";
    if (!["identity", "gzip", "x-gzip"].includes(encoding)) {
      throw new HubError("unsupported_encoding", `Cannot read Content-Encoding ${quoted(encoding)}. Use gzip or none.`);
    }

    using held = new DisposableStack();
    const room = held.use(new Room(this.#budget, this.#limit, request.signal));
    await room.reserve(Number(request.headers.get("content-length") ?? 0));
    let sink = held.use(new ByteSink(this.#limit));
    await this.#gather(request.body ?? ReadableStream.from([]), sink, room, "Cannot read the request's body");

    // `curl --data-binary @app.log.gz` sends no header to say so.
    if (encoding !== "identity" || GZIP_MAGIC.equals(sink.bytes.subarray(0, GZIP_MAGIC.length))) {
      using packed = sink;
      const pieces = Readable.from(copiesOf(packed), { highWaterMark: 1 });
      const unpacked = pipeline(pieces, createGunzip({ chunkSize: PIECE_BYTES }), () => {});
      sink = held.use(new ByteSink(this.#limit));
      await this.#gather(unpacked, sink, room, "The request's body is not sound gzip").finally(() =>
        unpacked.destroy()
      );
    }
    room.settle(sink.length);

    const records = held.use(await RecordRoom.take(this.#budget, sink.length, room.signal));
    const kept = held.move();
    return {
      bytes: sink.bytes,
      became: (bytes) => records.resize(bytes),
      stretch: (bytes) => records.stretch(bytes),
      goAlone: () => records.goAlone(room.signal),
      [Symbol.dispose]: () => kept.dispose(),
    };
  }

  async #gather(source: AsyncIterable<Uint8Array>, sink: ByteSink, room: Room, failure: string): Promise<void> {
    const chunks = source[Symbol.asyncIterator]();
    try {
      for (let next; !(next = await this.#hear(chunks.next(), room.signal)).done;) {
        await room.reserve(sink.length + next.value.length, next.value.length);
        sink.write(next.value);
      }
    } catch (error) {
      throw error instanceof HubError ? error : new HubError("bad_request", `${failure}: ${messageOf(error)}.`);
    }
  }

  async #hear<T>(next: Promise<T>, signal: AbortSignal): Promise<T> {
    const { promise, resolve, reject } = Promise.withResolvers<T>();
    next.then(resolve, reject);
    const abort = () => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    const timer = setTimeout(() => reject(silent(this.#silenceMs)), this.#silenceMs);
    try {
      return await promise;
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", abort);
    }
  }
}

/** One body's share of the budget. It grows in steps when the body's size is not known in advance. */
class Room implements Disposable {
  #budget: Budget;
  #limit: number;
  #lost = new AbortController();
  #hold: Hold | undefined;

  constructor(budget: Budget, limit: number, request: AbortSignal) {
    this.#budget = budget;
    this.#limit = limit;
    const leave = () => this.#lost.abort(clientLeft());
    if (request.aborted) leave();
    request.addEventListener("abort", leave);
  }

  /** Aborts when the client leaves, or is evicted for being slow. */
  get signal(): AbortSignal {
    return this.#lost.signal;
  }

  /** `arrived` bytes of the `size` are new. With none, the size is the one that the request states. */
  async reserve(size: number, arrived?: number): Promise<void> {
    if (size > this.#limit) throw tooLarge(this.#limit);
    if (this.#hold) this.#hold.progress += arrived ?? 0;
    if (size <= (this.#hold?.bytes ?? UNCOUNTED_BYTES)) return;

    const step = arrived === undefined ? size : INPUT_STEPS.find((step) => step >= size) ?? Infinity;
    const bytes = Math.min(step, this.#limit);
    const pool = this.#budget.forInput(bytes);
    // Waiting in a pool that it holds some of could be waiting for itself.
    if (this.#hold && pool === this.#budget.forInput(this.#hold.bytes)) return this.#hold.resize(bytes);

    const larger = await pool.take(bytes, this.signal);
    this.#hold?.[Symbol.dispose]();
    this.#hold = larger;
    larger.evict = (reason) => this.#lost.abort(reason);
  }

  /** All of it has come. */
  settle(size: number): void {
    if (!this.#hold) return;
    this.#hold.evict = undefined;
    this.#hold.resize(size);
  }

  [Symbol.dispose](): void {
    this.#hold?.[Symbol.dispose]();
  }
}

/** Copies, because zlib may still be reading one when the sink is freed. */
function* copiesOf(sink: ByteSink): Generator<Uint8Array> {
  for (let start = 0; start < sink.length; start += PIECE_BYTES) yield sink.bytes.slice(start, start + PIECE_BYTES);
}

function tooLarge(limit: number): HubError {
  return new HubError(
    "request_too_large",
    `The request is over the limit of ${formatSize(limit)}. Send it in parts or raise --max-request-size.`,
  );
}

function silent(ms: number): HubError {
  return new HubError("stalled", `Nothing more of the request has come for ${ms / 1000}s (--peer-timeout).`);
}
