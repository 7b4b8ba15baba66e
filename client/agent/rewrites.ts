import { KIB } from "../protocol/limits.ts";
import { checksumBefore, headsAgree, plainBytes } from "./fingerprint.ts";
import { isNewest } from "./predecessors.ts";
import type { Specimen } from "./specimen.ts";
import { isLog, type LogFile } from "./watched_file.ts";
import type { Workspace } from "./workspace.ts";

const EVIDENCE_BYTES = 16 * KIB;

/** A time of day, or a count of seconds or less since 1970. */
const TIME = /\d\d:\d\d:\d\d(?:[.,]\d+)?|\b[12]\d{9,18}(?:\.\d+)?\b/g;

const decoder = new TextDecoder("latin1");

/** The latest file to have had the name of a new one, if the two begin alike. An editor may have saved it anew. */
export function formerVersionOf({ file, head, start, isArchive }: Specimen, { table }: Workspace): LogFile | undefined {
  if (isArchive || !isNewest(file)) return undefined;
  const [former] = table.relativesOf(file).filter(isLog).filter(({ label }) => label === file.label)
    .sort((one, other) => other.content.rank - one.content.rank);
  const isAlike = former?.content.kind === "text" && former.content.start === start &&
    headsAgree(head, former.content.head);
  return isAlike ? former : undefined;
}

/**
 * Whether the lines before `end` can only be met again as a copy. A program that starts a new log may write the same
 * banner, even with a date in it, but not the same series of times.
 */
export async function isUnrepeatable({ bytes, start }: Specimen, end: number): Promise<boolean> {
  const from = Math.max(start, end - EVIDENCE_BYTES);
  const text = decoder.decode(await bytes.read(from, end - from)).replaceAll("\0", "");
  return new Set(text.match(TIME)).size > 1;
}

/** The length of a former version that still exists, if a new file begins with a copy of it. Throws `Unavailable`. */
export async function copiedLength(specimen: Specimen, former: LogFile, { files }: Workspace): Promise<number> {
  if (!files.reaches(former)) return 0;
  const { size } = files.stat(former);
  const checksum = await checksumBefore(plainBytes(files, former), specimen.start, size);
  const isSame = checksum !== undefined && checksum === await specimen.checksumAt(size);
  return isSame && await isUnrepeatable(specimen, size) ? size : 0;
}
