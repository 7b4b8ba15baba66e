import type { ParserPlace } from "../parse/record_parser.ts";

/** What a file holds. It passes to the file's heir: the copy or archive that a rotation makes of it. */
export interface Content {
  /** `ignored` is an archive that `--from-end` skipped. Like a `binary` file, it is judged again when it changes. */
  kind: "text" | "archive" | "binary" | "ignored";
  /** Orders the generations of one log: its time of change when it was found, with a fraction that breaks ties. */
  rank: number;
  /** Where the text begins, after any hole. */
  start: number;
  /** The first bytes from `start`, one character each. */
  head: string;
  /** Where it ended when it was found. Until it is read that far, only this tells it from others that begin alike. */
  mark?: Mark;
}

/** An offset, and a checksum of the bytes just before it. */
export interface Mark {
  end: number;
  checksum: number;
}

/** How far a content has been read. In an archive, offsets count unpacked bytes. */
export interface Progress {
  /** The end of the bytes read, and a checksum of those just before it. */
  seen: number;
  checksum: number;
  /** The end of the records given, counted from the content's `start`. */
  place: ParserPlace;
  /** The parser holds a record back, or the start of a line. */
  holding?: boolean;
  /** Only zeros followed `seen` when the file was last read. */
  padded?: boolean;
  /** An archive has been read to its end. */
  finished?: boolean;
}

/** All that the agent stores about one file. Never changed in place, so that the state log can hold on to it. */
export interface WatchedFile {
  readonly id: number;
  /** Device, inode and time of birth. None for what a file held before it was truncated. */
  readonly identity?: string;
  /** A `missing` file may yet get an heir. A `gone` one is remembered only in case it returns. */
  readonly status: "present" | "missing" | "gone";
  readonly goneAt?: number;
  /** Where it is, or was last seen. */
  readonly path: string;
  /** The `path` of its records: the name that it had before any rotation. */
  readonly label: string;
  /** The label with links resolved. Rotated files are looked for around it. */
  readonly home: string;
  readonly size: number;
  readonly modified: number;
  /** It has changed since its last `file` record. */
  readonly owesModify?: boolean;
  /** Its size when `--from-end` first saw it. */
  readonly skipTo?: number;
  /** The file over which it was renamed. */
  readonly replaces?: number;
  /** None while the file is empty or unreadable, or may be a copy of another. */
  readonly content?: Content;
  readonly progress?: Progress;
}

/** A file whose lines are sent. */
export type LogFile = WatchedFile & { readonly content: Content; readonly progress: Progress };

export function isLog(file: WatchedFile | undefined): file is LogFile {
  return file?.progress !== undefined;
}

/** The offset of the first byte that the place does not account for. */
export function sentTo(file: LogFile): number {
  return file.content.start + file.progress.place.offset;
}

/** The end of the bytes that a content is known to have had. */
export function knownEnd({ content, progress, size }: LogFile): number {
  return content.kind === "archive" || progress.padded ? progress.seen : Math.max(size, progress.seen);
}

export function hasUnsent(file: WatchedFile): boolean {
  if (!isLog(file)) return false;
  const { seen, holding = false, finished } = file.progress;
  return file.content.kind === "archive" ? !finished : holding || knownEnd(file) > seen;
}

/** Whether it still has the name under which it was written. */
export function isUnrotated(file: WatchedFile): boolean {
  return file.status === "present" && file.path === file.label;
}

/** Whether it has bytes of which the agent has yet to decide what they are. */
export function isUnsettled(file: WatchedFile): boolean {
  return file.content === undefined && file.size > 0;
}
