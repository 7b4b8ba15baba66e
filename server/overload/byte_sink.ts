import { KIB, MIB } from "../../client/protocol/limits.ts";

const FIRST_BYTES = 4 * KIB;
const DOUBLES_UP_TO = MIB;

/**
 * Gathers bytes without ever holding much twice, and frees them when it is disposed of instead of at some later
 * collection. Past a megabyte it moves to a buffer that grows in place. The pages of such a buffer come straight from
 * the system and go straight back, where the allocator would keep them.
 */
export class ByteSink implements Disposable {
  #buffer = new ArrayBuffer(0);
  #length = 0;
  #likelyMost: number;

  constructor(likelyMost: number) {
    this.#likelyMost = likelyMost;
  }

  get length(): number {
    return this.#length;
  }

  /** A view, which is good until the next write. */
  get bytes(): Uint8Array {
    return new Uint8Array(this.#buffer, 0, this.#length);
  }

  write(chunk: Uint8Array): void {
    const needed = this.#length + chunk.length;
    if (needed > this.#buffer.byteLength) this.#grow(needed);
    new Uint8Array(this.#buffer, this.#length, chunk.length).set(chunk);
    this.#length = needed;
  }

  [Symbol.dispose](): void {
    this.#free();
    this.#buffer = new ArrayBuffer(0);
    this.#length = 0;
  }

  #grow(needed: number): void {
    const { maxByteLength } = this.#buffer;
    if (needed <= maxByteLength) return this.#buffer.resize(Math.min(needed + DOUBLES_UP_TO, maxByteLength));

    const larger = needed > DOUBLES_UP_TO
      ? new ArrayBuffer(needed, { maxByteLength: Math.max(this.#likelyMost, 2 * needed) })
      : new ArrayBuffer(Math.max(FIRST_BYTES, 2 * this.#length, needed));
    new Uint8Array(larger).set(this.bytes);
    this.#free();
    this.#buffer = larger;
  }

  #free(): void {
    this.#buffer.transferToFixedLength(0);
  }
}
