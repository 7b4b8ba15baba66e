import { messageOf } from "../../client/protocol/user_error.ts";
import type { DataFolder } from "../disk/data_folder.ts";

export interface Finding {
  /** A `note` needs no action: no record is lost or wrong. */
  severity: "damage" | "note";
  /** Stays the same from one version to the next, for scripts. */
  code: string;
  path: string;
  /** A sentence that follows the path. */
  problem: string;
  recovery: string;
}

/** One pass over a data folder. */
export interface Inspection {
  folder: DataFolder;
  /** Files then grow, move and vanish while they are read, and none of that is damage. */
  hubIsRunning: boolean;
  tally: { streams: number; files: number; records: number; bytes: number };
}

export function damage(code: string, path: string, problem: string, recovery: string): Finding {
  return { severity: "damage", code, path, problem, recovery };
}

export function note(code: string, path: string, problem: string, recovery: string): Finding {
  return { severity: "note", code, path, problem, recovery };
}

export function unreadable(path: string, error: unknown): Finding {
  return damage(
    "unreadable",
    path,
    `It can't be read: ${messageOf(error).replace(/\.$/, "")}.`,
    "Run verify as the hub's user. If that is not the cause, check the disk and restore it from a backup.",
  );
}

/** One file that can't be read must not hide what is wrong with the rest. */
export async function* orUnreadable(path: string, findings: AsyncIterable<Finding>): AsyncGenerator<Finding> {
  try {
    yield* findings;
  } catch (error) {
    yield unreadable(path, error);
  }
}
