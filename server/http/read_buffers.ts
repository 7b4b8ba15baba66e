import { ownBuffer } from "../overload/own_buffer.ts";

/**
 * Frees one socket's large buffers as soon as they are spent. Left to the collector they cost 60 MB, and up to a
 * quarter of the ingest time. `ws` gives a message as a view of a chunk if it lies in one, and otherwise as a copy.
 */
export class ReadBuffers {
  #earlier: ArrayBuffer[] = [];
  #latest: ArrayBuffer | undefined;
  #messages = new WeakSet<ArrayBufferLike>();

  /** Call it before `ws` has the chunk. */
  addChunk(chunk: Uint8Array): void {
    if (this.#latest) this.#earlier.push(this.#latest);
    this.#latest = ownBuffer(chunk);
  }

  /** `ws` is done with every chunk before the one in which this message ends. */
  addMessage(message: Uint8Array): void {
    for (const buffer of this.#earlier.splice(0)) if (buffer !== message.buffer) buffer.transfer(0);
    if (this.#latest === message.buffer) this.#latest = undefined;
    if (ownBuffer(message)) this.#messages.add(message.buffer);
  }

  /** Leaves the chunks so far to the collector. */
  forgetChunks(): void {
    this.#earlier.length = 0;
    this.#latest = undefined;
  }

  /** Frees the message that these bytes are part of, unless it shares its buffer. */
  freeMessage({ buffer }: Uint8Array): void {
    if (this.#messages.delete(buffer)) (buffer as ArrayBuffer).transfer(0);
  }
}
