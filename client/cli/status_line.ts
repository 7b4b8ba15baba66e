import { harmless, warn } from "./terminal.ts";

const REDRAW_MS = 200;
const CLEAR_LINE = "\r\x1b[K";
const encoder = new TextEncoder();

/** One line of progress on standard error, drawn over and over if that is a terminal. */
export class StatusLine implements Disposable {
  readonly #timer: ReturnType<typeof setInterval> | undefined;
  #isDrawn = false;

  constructor(describe: () => string) {
    if (Deno.stderr.isTerminal()) this.#timer = setInterval(() => this.#draw(describe()), REDRAW_MS);
  }

  /** Makes room for other output. The line comes back by itself. */
  clear(): void {
    if (this.#isDrawn) Deno.stderr.writeSync(encoder.encode(CLEAR_LINE));
    this.#isDrawn = false;
  }

  warn(message: string): void {
    this.clear();
    warn(message);
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
    this.clear();
  }

  #draw(text: string): void {
    // With wrapping off, or a line wider than the terminal could not be cleared.
    Deno.stderr.writeSync(encoder.encode(`${CLEAR_LINE}\x1b[?7l${harmless(text)}\x1b[?7h`));
    this.#isDrawn = true;
  }
}

/** `1 file`, `12,345 files`. */
export function counted(count: number, one: string, many: string = `${one}s`): string {
  return `${String(count).replace(/\B(?=(?:\d{3})+$)/g, ",")} ${count === 1 ? one : many}`;
}
