import { MIB } from "../../client/protocol/limits.ts";
import { basename } from "../../client/std/path.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { cutFile, makeDurableFolder } from "../disk/durable_file.ts";
import type { WritableFile } from "../disk/file_system.ts";
import { parseSegmentName } from "../disk/names.ts";
import { decodeSegment, encodeGroup } from "./group_codec.ts";
import type { Committed, Entry, Journal, JournalListener } from "./journal.ts";

const SEGMENT_BYTES = 16 * MIB;
const GROUP_BYTES = 8 * MIB;

interface Segment {
  path: string;
  /** The position of its last entry. */
  last: number;
  /** Where it goes once released, if it is damaged. */
  keptAside?: string;
}

/** The embedded journal: append-only segment files, where one sync covers every entry that waited for it. */
export class FileJournal implements Journal {
  #folder: DataFolder;
  #segmentBytes: number;
  #listener: JournalListener | undefined;
  #position = 0;
  #waiting: (readonly Entry[])[] = [];
  #writing: Promise<void> | undefined;
  #finished: Segment[] = [];
  #open: { path: string; file: WritableFile; size: number } | undefined;

  constructor(folder: DataFolder, segmentBytes: number = SEGMENT_BYTES) {
    this.#folder = folder;
    this.#segmentBytes = segmentBytes;
  }

  /** The durable entries past a position. Where damage has taken some, positions skip. Call it before `resume`. */
  async *replay(after: number): AsyncIterable<Committed[]> {
    const { fs } = this.#folder;
    const segmentPaths = await this.#listSegments();
    let newest: string | undefined;
    for (const path of segmentPaths) if (await fs.size(path)) newest = path;

    for (const path of segmentPaths) {
      {
        // A killed hub can leave a group in the page cache alone. It must be durable before the day files show it.
        using file = await fs.openToWrite(path);
        await file.sync();
      }
      const entries = await this.#readSegment(path, path === newest);
      yield entries.filter(({ position }) => position > after);
    }
  }

  resume(position: number, listener: JournalListener): void {
    this.#position = position;
    this.#listener = listener;
  }

  append(entries: readonly Entry[]): void {
    this.#waiting.push(entries);
    this.#writing ??= this.#writeWaiting();
  }

  async release(position: number): Promise<void> {
    const { fs, paths } = this.#folder;
    if (!this.#writing && this.#position <= position) this.#finishSegment();

    const released = this.#finished.filter(({ last }) => last <= position);
    this.#finished = this.#finished.filter(({ last }) => last > position);
    for (const { path, keptAside } of released) {
      if (keptAside) {
        await makeDurableFolder(fs, paths.damaged);
        await fs.rename(path, keptAside);
        await fs.syncFolder(paths.damaged);
      } else {
        await fs.remove(path);
      }
    }
    // Removals need no sync: replay skips what a checkpoint covers, and the next segment syncs the folder first.
  }

  async close(): Promise<void> {
    this.#listener = undefined;
    await this.#writing;
    this.#finishSegment();
  }

  async discardAfter(position: number): Promise<void> {
    const { fs } = this.#folder;
    // Newest first, so that a crash on the way leaves no hole.
    for (const path of (await this.#listSegments()).reverse()) {
      const stretches = [...decodeSegment(await fs.read(path, 0, Infinity) ?? new Uint8Array())];
      const lastKept = stretches.findLastIndex((it) => it.kind === "group" && it.entries[0].position <= position);
      const firstDiscarded = stretches.at(lastKept + 1);
      if (parseSegmentName(basename(path))! > position) await cutFile(fs, path, 0);
      else return await cutFile(fs, path, firstDiscarded?.start ?? Infinity);
    }
  }

  async #listSegments(): Promise<string[]> {
    const { fs, paths } = this.#folder;
    const positions = (await fs.list(paths.journal)).flatMap((name) => parseSegmentName(name) ?? []);
    return positions.sort((a, b) => a - b).map((position) => paths.segment(position));
  }

  async #readSegment(path: string, isNewest: boolean): Promise<Committed[]> {
    const { fs, paths, report } = this.#folder;
    const stretches = [...decodeSegment(await fs.read(path, 0, Infinity) ?? new Uint8Array())];
    const entries = stretches.flatMap((stretch) => stretch.kind === "group" ? stretch.entries : []);
    const segment: Segment = { path, last: entries.at(-1)?.position ?? 0 };
    this.#finished.push(segment);

    const flaw = stretches.find((stretch) => stretch.kind !== "group");
    if (!flaw) return entries;
    const isTail = isNewest && !stretches.some(({ kind, start }) => kind === "group" && start > flaw.start);
    if (isTail && flaw.kind === "short") {
      report("The journal ends in an unfinished write, which is cut. It was never acknowledged.");
      return entries;
    }

    // A last group that is whole in length and wrong in content may be torn or damaged: nothing tells which.
    segment.keptAside = paths.keptAside(basename(path));
    const finding = isTail ? "ends in a torn or damaged write" : "is damaged";
    report(
      `"${path}" ${finding} at byte ${flaw.start}. Its sound entries are used, and it is kept as "${segment.keptAside}".`,
    );
    return entries;
  }

  async #writeWaiting(): Promise<void> {
    // Lets every batch that came in the same read join the group.
    await Promise.resolve();
    try {
      while (this.#listener && this.#waiting.length > 0) {
        const entries = this.#takeGroup();
        const first = this.#position + 1;
        await this.#writeGroup(first, entries);
        this.#listener?.committed(entries.map((entry, index) => ({ position: first + index, entry })));
      }
    } catch (error) {
      const listener = this.#listener;
      this.#listener = undefined;
      listener?.failed(error);
    }
    this.#writing = undefined;
  }

  #takeGroup(): Entry[] {
    let count = 0;
    for (let bytes = 0; count < this.#waiting.length && bytes < GROUP_BYTES; count++) {
      for (const { payload } of this.#waiting[count]) bytes += payload.length;
    }
    return this.#waiting.splice(0, count).flat();
  }

  async #writeGroup(first: number, entries: Entry[]): Promise<void> {
    const { fs, paths } = this.#folder;
    if (!this.#open) {
      const path = paths.segment(first);
      this.#open = { path, file: await fs.openToWrite(path), size: 0 };
      await fs.syncFolder(paths.journal);
    }

    const chunks = encodeGroup(first, entries);
    await this.#open.file.write(this.#open.size, chunks);
    await this.#open.file.sync();

    for (const chunk of chunks) this.#open.size += chunk.length;
    this.#position += entries.length;
    if (this.#open.size >= this.#segmentBytes) this.#finishSegment();
  }

  #finishSegment(): void {
    if (!this.#open) return;
    this.#open.file[Symbol.dispose]();
    this.#finished.push({ path: this.#open.path, last: this.#position });
    this.#open = undefined;
  }
}
