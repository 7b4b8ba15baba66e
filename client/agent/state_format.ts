import { crc32 } from "node:zlib";
import { UserError } from "../protocol/user_error.ts";
import type { WatchedFile } from "./watched_file.ts";

export const STATE_VERSION = 1;

const SIGNATURE = "tailrace-watch-state";
const CHECKSUM_DIGITS = 8;

export interface StateHeader {
  producer: string;
  /** When the first agent on this state started. Rotated files older than that are history. */
  since: number;
}

/** A file's `id` and the fields that changed. `null` takes a field away. */
export type FileChange = { id: number } & Record<string, unknown>;

/** Changes that hold if, and only if, the hub has stored the batch `seq`. */
export interface StateEntry {
  seq: number;
  /** The last batch known to be stored when the entry was written. */
  acked: number;
  files: FileChange[];
  forget: number[];
}

function checksumOf(json: string): string {
  return crc32(json).toString(16).padStart(CHECKSUM_DIGITS, "0");
}

export function encodeLine(value: StateHeader | StateEntry): string {
  const json = JSON.stringify(value);
  return `${checksumOf(json)} ${json}\n`;
}

function decodeLine(line: string): unknown {
  const json = line.slice(CHECKSUM_DIGITS + 1);
  return json && line.slice(0, CHECKSUM_DIGITS) === checksumOf(json) ? JSON.parse(json) : undefined;
}

export function encodeState(header: StateHeader, entries: StateEntry[]): string {
  return `${SIGNATURE} ${STATE_VERSION}\n${[header, ...entries].map(encodeLine).join("")}`;
}

/** Leaves out a torn last entry, whose batch was never sent. Any other damage is refused. */
export function decodeState(text: string, path: string): { header: StateHeader; entries: StateEntry[] } {
  const [first, ...lines] = text.replace(/\n$/, "").split("\n");
  const [signature, version] = first.split(" ");
  const damaged = (line: number): UserError =>
    new UserError(
      `Cannot resume from "${path}": line ${line} is damaged. Remove the file to send everything again, ` +
        "or remove it and pass --from-end to send only new lines.",
    );
  if (signature === SIGNATURE && Number(version) > STATE_VERSION) {
    throw new UserError(
      `Cannot resume from "${path}": its format is version ${version}, and this Tailrace reads version ` +
        `${STATE_VERSION}. Upgrade Tailrace, or pass another --state.`,
    );
  }
  if (first !== `${SIGNATURE} ${STATE_VERSION}`) throw damaged(1);

  // The header and the first entry were synced before the file got its name, so they can't be torn.
  const values = lines.map(decodeLine);
  if (values.length > 2 && values.at(-1) === undefined) values.pop();
  if (values.includes(undefined)) throw damaged(values.indexOf(undefined) + 2);
  if (values.length < 2) throw damaged(values.length + 2);
  return { header: values[0] as StateHeader, entries: values.slice(1) as StateEntry[] };
}

export function changeBetween(before: WatchedFile | undefined, after: WatchedFile): FileChange {
  const change: FileChange = { id: after.id };
  for (const key of Object.keys({ ...before, ...after }) as (keyof WatchedFile)[]) {
    if (before?.[key] !== after[key]) Object.assign(change, { [key]: after[key] ?? null });
  }
  return change;
}

export function applyEntry(files: Map<number, WatchedFile>, entry: StateEntry): void {
  for (const change of entry.files) {
    const file: Record<string, unknown> = { ...files.get(change.id) };
    for (const [key, value] of Object.entries(change)) file[key] = value ?? undefined;
    files.set(change.id, file as unknown as WatchedFile);
  }
  for (const id of entry.forget) files.delete(id);
}
