import { crc32 } from "node:zlib";
import { RecordParser } from "../parse/record_parser.ts";
import { BATCH_BYTES, KIB } from "../protocol/limits.ts";
import { LINE_FEED } from "../protocol/record.ts";
import { type Bytes, continues, HEAD_BYTES, headOf, TAIL_BYTES } from "./fingerprint.ts";
import { knownEnd, type LogFile, type Progress, sentTo } from "./watched_file.ts";
import type { Workspace } from "./workspace.ts";
import { endOfText, isPadded } from "./zeros.ts";

/** What one file may read before the next has its turn. */
const TURN_BYTES = 64 * KIB;

/** What a record has besides its message and its added fields, at most. */
const RECORD_OVERHEAD = 80;

/** `changed`: the file no longer holds what was read from it, and nothing was taken. */
export type Turn = "more" | "end" | "changed";

/** Turns one file's new bytes into records. It exists only while the file has something to give. */
export class Follower {
  /** When it last got bytes. */
  fedAt: number = performance.now();
  readonly #workspace: Workspace;
  readonly #id: number;
  readonly #parser: RecordParser;
  readonly #sliceBytes: number;
  /** The next byte for the parser. After a restart it lies before the end of what has been seen. */
  #position: number;

  constructor(workspace: Workspace, file: LogFile) {
    const options = { ...workspace.parse, origin: { ...workspace.parse.origin, path: file.label } };
    this.#workspace = workspace;
    this.#id = file.id;
    this.#parser = new RecordParser(options, file.progress.place);
    this.#position = sentTo(file);

    // A place can only be stored between two slices, so the records of one slice must fit in one frame,
    // even if each of its lines is a single character.
    const overhead = RECORD_OVERHEAD + JSON.stringify([options.origin, options.fields]).length;
    this.#sliceBytes = Math.ceil(4 * BATCH_BYTES / overhead);
  }

  /** Whether the parser has had every byte that the file is known to have held. */
  get isLevel(): boolean {
    return this.#file.content.kind === "text" && this.#position >= knownEnd(this.#file);
  }

  get holding(): boolean {
    return this.#parser.holding || this.#position < this.#file.progress.seen;
  }

  /** Throws `Unavailable`. */
  async takeTurn(bytes: Bytes): Promise<Turn> {
    const { content, progress } = this.#file;
    const isText = content.kind === "text";
    const headIsShort = isText && content.head.length < HEAD_BYTES;
    const head = headIsShort ? headOf(await bytes.read(content.start, HEAD_BYTES)) : content.head;

    const lead = Math.min(TAIL_BYTES, this.#position - content.start);
    const raw = await bytes.read(this.#position - lead, lead + TURN_BYTES);
    const padded = isText && await isPadded(raw, bytes, this.#file.size) || undefined;
    const read = padded ? raw.subarray(0, Math.max(lead, endOfText(raw))) : raw;
    const chunk = read.subarray(lead);

    // Checked after the read, so that no truncation can slip in between and pass off new bytes as the old ones' sequel.
    if (isText && !await continues(bytes, this.#file)) return "changed";
    if (padded !== progress.padded) this.#note({ padded });
    if (chunk.length === 0) return "end";

    if (head.length > content.head.length) this.#workspace.table.update(this.#id, { content: { ...content, head } });
    const seen = this.#position + chunk.length;
    if (seen > progress.seen) this.#note({ seen, checksum: crc32(read.subarray(-TAIL_BYTES)), holding: true });
    this.#parse(chunk);
    return chunk.length < TURN_BYTES ? "end" : "more";
  }

  /** Gives the record that waited for more lines. */
  flush(): void {
    this.#give(this.#parser.flush());
  }

  /** Gives an unfinished line too, unless the rest of it is known to follow. */
  end(): void {
    this.#give(this.#position < this.#file.progress.seen ? this.#parser.flush() : this.#parser.end());
  }

  get #file(): LogFile {
    return this.#workspace.table.get(this.#id) as LogFile;
  }

  #parse(chunk: Uint8Array): void {
    this.fedAt = performance.now();

    // The end of a huge line makes a slice of its own, so that two huge records never share a frame.
    const inLongLine = this.#position - sentTo(this.#file) > this.#sliceBytes;
    let end = inLongLine ? chunk.indexOf(LINE_FEED) + 1 || chunk.length : this.#sliceBytes;
    for (let start = 0; start < chunk.length; start = end, end += this.#sliceBytes) {
      const slice = chunk.subarray(start, end);
      const lines = this.#parser.push(slice);
      this.#position += slice.length;
      if (lines.length > 0 || end >= chunk.length) this.#give(lines);
    }
  }

  #give(lines: string[]): void {
    this.#workspace.outbox.add(lines);
    this.#note({ place: this.#parser.place, holding: this.holding || undefined });
  }

  #note(change: Partial<Progress>): void {
    this.#workspace.table.update(this.#id, { progress: { ...this.#file.progress, ...change } });
  }
}
