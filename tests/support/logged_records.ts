import { createLogger, type Logger, type LoggerOptions } from "../../client/mod.ts";
import { startTestHub } from "./hub.ts";

// deno-lint-ignore no-explicit-any
export type StoredRecord = Record<string, any>;

export function recordsIn(text: string): StoredRecord[] {
  return text.split("\n").slice(0, -1).map((line) => JSON.parse(line));
}

/** What a real hub stores of a logger that `use` is given and that is then closed, and the logger's warnings. */
export async function logged(
  use: (log: Logger, stored: () => StoredRecord[]) => unknown,
  options: Partial<LoggerOptions> = {},
) {
  await using hub = await startTestHub();
  const warnings: string[] = [];
  const stored = () => recordsIn(hub.text("s"));
  const onWarning = (message: string) => warnings.push(message);
  const log = createLogger({ url: hub.url, stream: "s", deadline: 30_000, onWarning, ...options });
  try {
    await use(log, stored);
  } finally {
    await log.close();
  }
  return { records: stored(), warnings };
}
