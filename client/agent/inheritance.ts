import { placeAtEnd } from "../parse/record_parser.ts";
import { KIB } from "../protocol/limits.ts";
import { LINE_FEED } from "../protocol/record.ts";
import { STRANGER } from "./candidates.ts";
import { rankOf } from "./predecessors.ts";
import type { Reading } from "./reading.ts";
import type { Specimen } from "./specimen.ts";
import { type Content, knownEnd, type LogFile, type Progress, sentTo, type WatchedFile } from "./watched_file.ts";
import type { Workspace } from "./workspace.ts";

/** How far back `--from-end` looks for the start of a line that is half written. */
const LOOK_BACK_BYTES = 64 * KIB;

/** The ways in which a file gets its content and its first place. Each returns the file as it then is in the table. */
export class Inheritance {
  constructor(readonly workspace: Workspace, readonly reading: Reading) {}

  /** A log that is read from its start. */
  begin(specimen: Specimen): WatchedFile {
    const progress = { seen: specimen.start, checksum: 0, place: { offset: 0 } };
    return this.#enter(specimen, specimen.isArchive ? "archive" : "text", progress);
  }

  /** A file that was there when `--from-end` began. */
  async beginAtEnd(specimen: Specimen): Promise<WatchedFile> {
    const { parse } = this.workspace;
    if (specimen.isArchive) return this.setAside(specimen, "ignored");
    if (specimen.isBinary(parse)) return this.setAside(specimen, "binary");

    return this.beginAt(specimen, Math.max(specimen.start, await this.#endOfSkipped(specimen)));
  }

  /** A log whose bytes before `end` are not sent from it. */
  async beginAt(specimen: Specimen, end: number): Promise<WatchedFile> {
    const place = placeAtEnd(specimen.sample, end - specimen.start, this.workspace.parse);
    const checksum = await specimen.checksumAt(end);
    return checksum === undefined
      ? this.begin(specimen)
      : this.#enter(specimen, "text", { seen: end, checksum, place });
  }

  /** A spare copy of lines that were sent from its original. It has a place all the same, for its own heirs. */
  async beginAsSent(specimen: Specimen): Promise<WatchedFile> {
    const { length, checksum } = await specimen.extent();
    const progress = {
      seen: length,
      checksum,
      place: placeAtEnd(specimen.sample, length - specimen.start, this.workspace.parse),
    };
    return specimen.isArchive
      ? this.#enter(specimen, "archive", { ...progress, finished: true })
      : this.#enter(specimen, "text", progress);
  }

  setAside(specimen: Specimen, kind: "binary" | "ignored"): WatchedFile {
    return this.#enter(specimen, kind);
  }

  /** Moves an orphan, with its place, into the file that now has its content. */
  async inherit(specimen: Specimen, orphan: LogFile): Promise<WatchedFile> {
    const { table, files, notices } = this.workspace;
    const { length, checksum, whole } = await specimen.extent();

    if (length < orphan.progress.seen) this.reading.finish(orphan);
    this.reading.forget(orphan.id);
    const ended = table.get(orphan.id) as LogFile;
    let progress: Progress = { ...ended.progress, finished: undefined, padded: undefined };

    const lost = knownEnd(orphan) - Math.max(length, sentTo(ended));
    if (length < progress.seen) {
      const place = { ...progress.place, offset: Math.min(progress.place.offset, length - specimen.start) };
      progress = { seen: length, checksum, place, holding: sentTo(ended) < length || undefined };
    }
    if (specimen.isArchive && whole && length === progress.seen && !progress.holding) progress.finished = true;

    const { id, identity, status, path, size, modified } = specimen.file;
    notices.payModify(id);
    if (lost > 0 && whole) notices.lost(orphan, `its copy, ${path}, ends before them`, lost);
    if (id !== STRANGER) table.forget(id);
    files.release(orphan.identity);

    const { head, mark, isArchive } = specimen;
    const content: Content = { ...orphan.content, kind: isArchive ? "archive" : "text", head, mark };
    this.reading.admit(orphan);
    return table.update(orphan.id, { identity, status, path, size, modified, content, progress });
  }

  /** A line that is being written just then is sent whole, not from its middle. */
  async #endOfSkipped({ file, bytes, sample }: Specimen): Promise<number> {
    const end = file.skipTo!;
    const isBeingWritten = file.modified > this.workspace.startedAt - this.workspace.lineWaitMs;
    const hasWideCharacters = sample.includes(0);
    if (!isBeingWritten || hasWideCharacters) return end;

    const from = Math.max(0, end - LOOK_BACK_BYTES);
    const lineEnd = (await bytes.read(from, end - from)).findLastIndex((byte) => byte === LINE_FEED || byte === 0x0d);
    return lineEnd < 0 && from > 0 ? end : from + lineEnd + 1;
  }

  #enter({ file, start, head, mark, sighting }: Specimen, kind: Content["kind"], progress?: Progress): WatchedFile {
    const { table } = this.workspace;
    const content = {
      kind,
      rank: rankOf(file, sighting.modified, table),
      start,
      ...progress ? { head, mark } : { head: "" },
    };
    // A size that was seen before a truncation is not this content's, and would later pass for lost bytes.
    const size = Math.min(file.size, sighting.size);
    const change = { content, progress, size, skipTo: undefined, replaces: undefined };
    const entered = file.id === STRANGER ? table.add({ ...file, ...change }) : table.update(file.id, change);
    this.reading.admit(entered);
    return entered;
  }
}
