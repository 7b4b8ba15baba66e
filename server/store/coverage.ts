import type { From } from "../../client/protocol/frames.ts";

/** How much of all that is stored a hub can vouch for. */
export interface Coverage {
  /** The shards in which streams of these names or patterns may have lines that this hub can't reach. */
  missing(patterns: readonly string[]): number[];
  /** Gives a promise if the hub has to catch up before it can tell where such a subscription begins. */
  prepare(patterns: readonly string[], from: From): Promise<void> | undefined;
  /** Whether acknowledged lines may still be only in the journal, as after a crash and a start on a full disk. */
  isRecovering?(): boolean;
}

export const WHOLE_COVERAGE: Coverage = { missing: () => [], prepare: () => undefined };
