import { KIB, MIB } from "../../client/protocol/limits.ts";

const FIRST_BYTES = 4 * KIB;
const DOUBLES_UP_TO = 4 * MIB;

/**
 * Gathers bytes without ever holding much twice, and frees them when it is disposed of instead of at some later
 * collection. Past a few megabytes it asks for all that it may need, which costs nothing until it is written to.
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
    new Uint8Array(this.#buffer).set(chunk, this.#length);
    this.#length = needed;
  }

  [Symbol.dispose](): void {
    this.#buffer = this.#buffer.transfer(0);
    this.#length = 0;
  }

  #grow(needed: number): void {
    const isLarge = needed > DOUBLES_UP_TO && needed <= this.#likelyMost;
    const larger = new ArrayBuffer(isLarge ? this.#likelyMost : Math.max(FIRST_BYTES, 2 * this.#length, needed));
    new Uint8Array(larger).set(this.bytes);
    this.#buffer.transfer(0);
    this.#buffer = larger;
  }
}
