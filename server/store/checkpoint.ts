import { crc32 } from "node:zlib";
import type { Cursor } from "../../client/protocol/frames.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { makeDurableFolder, replaceFile } from "../disk/durable_file.ts";
import type { Bookmark } from "../journal/journal.ts";
import type { LedgerState } from "./ledger.ts";

/** The store as it stood after the entry at `position`. Every byte that it names is synced. */
export interface Checkpoint extends LedgerState {
  position: number;
  /** The latest day of any entry. */
  day: string;
  heads: [stream: string, file: string, length: number][];
  /** In a cluster, where each shard has its own checkpoint. */
  shard?: number;
  bookmark?: Bookmark;
}

export const EMPTY_CHECKPOINT: Readonly<Checkpoint> = { position: 0, day: "", heads: [], producers: [], keys: [] };

export function headsOf(checkpoint: Checkpoint | undefined): Map<string, Cursor> {
  return new Map(checkpoint?.heads.map(([stream, file, offset]) => [stream, { file, offset }]));
}

/** A line of JSON, and a line with its CRC-32. */
export function writeCheckpoint({ fs, paths }: DataFolder, checkpoint: Checkpoint): Promise<void> {
  const json = JSON.stringify(checkpoint);
  return replaceFile(fs, paths.checkpoint, new TextEncoder().encode(`${json}\n${checksum(json)}\n`));
}

/** `undefined` if there is none, or if it is damaged. A damaged one is reported and moved aside. */
export async function readCheckpoint({ fs, paths, report }: DataFolder): Promise<Checkpoint | undefined> {
  const bytes = await fs.read(paths.checkpoint, 0, Infinity);
  if (!bytes) return undefined;

  const [json, sum] = new TextDecoder().decode(bytes).split("\n");
  if (sum === checksum(json)) return JSON.parse(json);

  const keptAside = paths.keptAside("checkpoint");
  await makeDurableFolder(fs, paths.damaged);
  await fs.rename(paths.checkpoint, keptAside);
  report(`The checkpoint is damaged. It is kept as "${keptAside}".`);
  return undefined;
}

function checksum(json: string): string {
  return crc32(json).toString(16).padStart(8, "0");
}
