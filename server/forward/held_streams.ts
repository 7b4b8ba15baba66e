import type { Report } from "../hub_error.ts";

const FIRST_RETRY_MS = 2000;
const LONGEST_RETRY_MS = 60_000;

// A try that fails costs the other streams their connection.
const BETWEEN_TRIES_MS = 1000;

/** Streams that the other hub refuses, or that can't be read. Each keeps its place and is tried again by itself. */
export class HeldStreams {
  readonly #report: Report;
  /** The one that has waited longest comes first. */
  readonly #held = new Map<string, { reason: string; waitMs: number; due: number }>();
  #nextTry = 0;

  constructor(report: Report) {
    this.#report = report;
  }

  has(stream: string): boolean {
    return this.#held.has(stream);
  }

  list(): { stream: string; reason: string }[] {
    return Array.from(this.#held, ([stream, { reason }]) => ({ stream, reason }));
  }

  hold(stream: string, reason: string): void {
    const earlier = this.#held.get(stream);
    if (earlier?.reason !== reason) {
      this.#report(`Cannot forward "${stream}": ${reason.replace(/\.$/, "")}. It is tried again; the others go on.`);
    }
    const waitMs = earlier ? Math.min(2 * earlier.waitMs, LONGEST_RETRY_MS) : FIRST_RETRY_MS;
    this.#held.delete(stream);
    this.#held.set(stream, { reason, waitMs, due: performance.now() + waitMs });
    this.#nextTry = performance.now() + BETWEEN_TRIES_MS;
  }

  release(stream: string): void {
    if (this.#held.delete(stream)) this.#report(`"${stream}" is forwarded again.`);
  }

  /** One of these whose turn has come. */
  due(streams: ReadonlySet<string>): string | undefined {
    const now = performance.now();
    if (now < this.#nextTry) return undefined;
    return this.#held.entries().find(([stream, { due }]) => due <= now && streams.has(stream))?.[0];
  }
}
