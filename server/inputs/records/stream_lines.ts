import { Buffer } from "node:buffer";

const encoder = new TextEncoder();

/** Stored-form lines, by stream. */
export type Payloads = Map<string, Uint8Array>;

/** Gathers stored-form lines by stream. */
export class StreamLines {
  /** In characters, which is near enough to bytes for a bound. */
  size = 0;
  #texts = new Map<string, { text: string }>();

  add(stream: string, line: string): void {
    const gathered = this.#texts.get(stream);
    if (gathered) gathered.text += line + "\n";
    else this.#texts.set(stream, { text: line + "\n" });
    this.size += line.length + 1;
  }

  /** Gives the lines up. */
  take(): Payloads {
    const payloads = new Map<string, Uint8Array>();
    for (const [stream, { text }] of this.#texts) payloads.set(stream, encoder.encode(text));
    this.#texts = new Map();
    this.size = 0;
    return payloads;
  }
}

/** Payloads in order, each by stream, as one payload for each stream. */
export function joined(parts: Iterable<ReadonlyMap<string, Uint8Array>>): Payloads {
  const pieces = new Map<string, Uint8Array[]>();
  for (const part of parts) {
    for (const [stream, payload] of part) pieces.getOrInsert(stream, []).push(payload);
  }
  return new Map(Array.from(pieces, ([stream, all]) => [stream, all.length === 1 ? all[0] : Buffer.concat(all)]));
}
