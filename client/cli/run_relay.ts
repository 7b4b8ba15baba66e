import type { RecordParser } from "../parse/record_parser.ts";
import type { Sender } from "../sdk/sender.ts";
import { writeAll, type Writer } from "./output.ts";

const TICK_MS = 50;

// After this much quiet a held record, such as a stack trace, is taken to be whole.
const RECORD_QUIET_MS = 300;

// And after this much, a line without its end.
const LINE_QUIET_MS = 3000;

// How long to wait for a pipe that the program has left open in a process of its own.
const AFTER_EXIT_MS = 1000;

export interface Relay {
  from: ReadableStream<Uint8Array>;
  to: Writer;
  parser: RecordParser;
  sender: Sender;
  exited: Promise<unknown>;
}

/** Copies one of a program's output streams to ours, byte for byte, and ships its records. */
export async function relay({ from, to, parser, sender, exited }: Relay): Promise<void> {
  const reader = from.getReader();
  const ship = (lines: string[]) => lines.forEach((line) => sender.add(line + "\n"));
  let isReading = false;
  let hasExited = false;
  let quietMs = 0;
  let afterExitMs = 0;
  let clock: ReturnType<typeof setInterval> | undefined;

  // Only time spent waiting for the program counts: a slow reader of our own output must not split or cut anything.
  function tick(): void {
    if (!isReading) return;
    quietMs += TICK_MS;
    if (quietMs === RECORD_QUIET_MS) ship(parser.flush());
    if (quietMs === LINE_QUIET_MS) ship(parser.end());
    if (hasExited && (afterExitMs += TICK_MS) === AFTER_EXIT_MS) reader.cancel().catch(() => {});
    if (quietMs >= LINE_QUIET_MS && !hasExited) stopClock();
  }
  const startClock = () => clock ??= setInterval(tick, TICK_MS);
  const stopClock = () => clock = void clearInterval(clock);

  exited.then(() => {
    hasExited = true;
    if (isReading) startClock();
  });

  while (true) {
    startClock();
    isReading = true;
    const { value: bytes } = await reader.read();
    isReading = false;
    quietMs = 0;
    if (!bytes) break;

    for (const line of parser.push(bytes)) {
      while (sender.crowded) await new Promise((resolve) => setTimeout(resolve, 1));
      sender.add(line + "\n");
    }
    await writeAll(to, bytes).catch(async (error) => {
      // If our reader has left, the program finds its pipe closed, as it would without us in between. After any other
      // failure, such as a full disk or a lost terminal, the hub still gets the output.
      if (error instanceof Deno.errors.BrokenPipe) await reader.cancel();
    });
  }
  stopClock();
  ship(parser.end());
}
