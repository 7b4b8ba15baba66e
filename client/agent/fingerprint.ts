import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import { KIB } from "../protocol/limits.ts";
import { Archive } from "./archive.ts";
import type { OpenFiles } from "./open_files.ts";
import type { LogFile, Mark, WatchedFile } from "./watched_file.ts";

// A content is known by its first bytes and by the last ones read. Both lengths are part of the state's format.
export const HEAD_BYTES = 256;
export const TAIL_BYTES = KIB;

/** The bytes of a file, unpacked if it is an archive. */
export interface Bytes extends Disposable {
  read(offset: number, length: number): Uint8Array | Promise<Uint8Array>;
}

export function plainBytes(files: OpenFiles, file: WatchedFile): Bytes {
  return { read: (offset, length) => files.read(file, offset, length), [Symbol.dispose]: () => {} };
}

/** It goes on reading if the archive is renamed meanwhile. */
export function archiveBytes(files: OpenFiles, file: WatchedFile): Archive {
  return new Archive((offset, length) => files.read(files.table.get(file.id) ?? file, offset, length));
}

/** Zeros at its end are left off, because they may be room that is yet to be written. */
export function headOf(bytes: Uint8Array): string {
  const end = bytes.subarray(0, HEAD_BYTES).findLastIndex((byte) => byte !== 0) + 1;
  return Buffer.from(bytes.subarray(0, end)).toString("latin1");
}

/** Whether two heads are the same as far as both go. */
export function headsAgree(one: string, other: string): boolean {
  return one.length < other.length ? other.startsWith(one) : one.startsWith(other);
}

/** The checksum of the last bytes between `start` and `end`. None if the bytes end before that. */
export async function checksumBefore(bytes: Bytes, start: number, end: number): Promise<number | undefined> {
  const length = Math.min(TAIL_BYTES, end - start);
  if (length <= 0) return 0;

  const tail = await bytes.read(end - length, length);
  return tail.length === length ? crc32(tail) : undefined;
}

/** A content's mark, if it has yet to be read that far. */
export function markAhead({ content: { mark }, progress }: LogFile): Mark | undefined {
  return mark && mark.end > progress.seen ? mark : undefined;
}

/** Whether these bytes are still, or are also, the ones that were found in `file`. */
export async function continues(bytes: Bytes, file: LogFile): Promise<boolean> {
  const { content, progress } = file;
  const mark = markAhead(file);
  if (mark && await checksumBefore(bytes, content.start, mark.end) !== mark.checksum) return false;
  return headOf(await bytes.read(content.start, content.head.length)) === content.head &&
    await checksumBefore(bytes, content.start, progress.seen) === progress.checksum;
}
