import { formatSize } from "../../protocol/quantities.ts";

const REDRAW_MS = 200;
const CLEAR_LINE = "\r\x1b[K";
const encoder = new TextEncoder();

/** `1 record`, `12,345 records`. */
export function countOf(records: number): string {
  // Not toLocaleString, which would load the locale data for one number.
  return `${String(records).replace(/\B(?=(?:\d{3})+$)/g, ",")} record${records === 1 ? "" : "s"}`;
}

/** One line on standard error that is drawn over and over, if that is a terminal and no one is typing the input. */
export class Progress implements Disposable {
  bytesRead = 0;
  readonly #timer: ReturnType<typeof setInterval> | undefined;
  #isDrawn = false;

  constructor(private readonly totalBytes: number | undefined, private readonly stored: () => number) {
    const isTyped = totalBytes === undefined && Deno.stdin.isTerminal();
    if (Deno.stderr.isTerminal() && !isTyped) this.#timer = setInterval(() => this.#draw(), REDRAW_MS);
  }

  /** Makes room for a message. The line comes back by itself. */
  clear(): void {
    if (this.#isDrawn) Deno.stderr.writeSync(encoder.encode(CLEAR_LINE));
    this.#isDrawn = false;
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
    this.clear();
  }

  #draw(): void {
    const total = this.totalBytes;
    const read = total
      ? `${Math.min(100, Math.floor(100 * this.bytesRead / total))}% of ${formatSize(total)}`
      : formatSize(this.bytesRead);
    Deno.stderr.writeSync(encoder.encode(`${CLEAR_LINE}${read} read, ${countOf(this.stored())} stored`));
    this.#isDrawn = true;
  }
}
