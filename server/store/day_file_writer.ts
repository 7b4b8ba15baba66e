import { messageOf } from "../../client/protocol/user_error.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { cutFile } from "../disk/durable_file.ts";
import type { WritableFile } from "../disk/file_system.ts";
import { inLanes } from "../in_lanes.ts";
import type { Range } from "./placement.ts";

const MAX_OPEN_FILES = 256;

// Syncs that overlap share the file system's own commit.
const LANES = 16;

/** What has been written since the last checkpoint began. */
interface Unsynced {
  /** Each file's path and length. */
  files: Map<string, number>;
  folders: Set<string>;
  handles: Map<string, WritableFile>;
}

/** Puts ranges in day files without syncing them, and knows what the next checkpoint must sync. */
export class DayFileWriter {
  #folder: DataFolder;
  #unsynced: Unsynced = nothingUnsynced();
  #linkFailed = false;

  constructor(folder: DataFolder) {
    this.#folder = folder;
  }

  get unsyncedFiles(): number {
    return this.#unsynced.files.size;
  }

  async write(ranges: readonly Range[]): Promise<void> {
    for (const range of ranges) {
      const path = this.#folder.paths.dayFile(range.stream, range.file);
      const file = this.#unsynced.handles.get(path) ?? await this.#open(path, range);
      await file.write(range.start, range.chunks);
      this.#unsynced.files.set(path, range.end);
    }
    const newest = new Map(ranges.filter(({ start }) => start === 0).map(({ stream, file }) => [stream, file]))
      .entries();
    await inLanes(LANES, () => newest.next().value, ([stream, file]) => this.link(stream, file));
  }

  /** Has the next checkpoint sync a file that was found on disk. */
  adopt(stream: string, file: string, length: number): void {
    this.#unsynced.files.set(this.#folder.paths.dayFile(stream, file), length);
    this.#noteNewFile(stream);
  }

  /** Points `current` at the open file. It is a convenience, so a disk without links still takes records. */
  async link(stream: string, file: string): Promise<void> {
    const { fs, paths, report } = this.#folder;
    try {
      await fs.link(file, paths.currentLink(stream));
    } catch (error) {
      if (!this.#linkFailed) report(`Cannot make the link "${paths.currentLink(stream)}": ${messageOf(error)}`);
      this.#linkFailed = true;
    }
  }

  /** Durably takes back whatever a failed `write` left of these ranges. */
  async undo(ranges: readonly Range[]): Promise<void> {
    const { fs, paths } = this.#folder;
    for (const { stream, file, start } of ranges) {
      if (start > 0) {
        await cutFile(fs, paths.dayFile(stream, file), start);
      } else if (await fs.size(paths.stream(stream)) !== undefined) {
        await fs.remove(paths.dayFile(stream, file));
        await fs.syncFolder(paths.stream(stream));
      }
    }
  }

  /** Makes durable all that was written before the call. Call it between writes; more may follow at once. */
  async sync(): Promise<void> {
    const { files, folders, handles } = this.#unsynced;
    this.#unsynced = nothingUnsynced();
    try {
      const [fileQueue, folderQueue] = [files.entries(), folders.values()];
      const syncFile = ([path, length]: [string, number]) => this.#syncFile(path, length, handles.get(path));
      await inLanes(LANES, () => fileQueue.next().value, syncFile);
      await inLanes(LANES, () => folderQueue.next().value, (path) => this.#folder.fs.syncFolder(path));
    } finally {
      closeAll(handles);
    }
  }

  close(): void {
    closeAll(this.#unsynced.handles);
  }

  async #open(path: string, { stream, start }: Range): Promise<WritableFile> {
    const { fs, paths } = this.#folder;
    if (start === 0) {
      await fs.makeFolder(paths.stream(stream));
      this.#noteNewFile(stream);
    } else {
      await this.#expectLength(path, start);
    }

    const { handles } = this.#unsynced;
    if (handles.size >= MAX_OPEN_FILES) {
      const [[oldestPath, oldest]] = handles;
      oldest[Symbol.dispose]();
      handles.delete(oldestPath);
    }
    const file = await fs.openToWrite(path);
    handles.set(path, file);
    return file;
  }

  #noteNewFile(stream: string): void {
    const { paths } = this.#folder;
    this.#unsynced.folders.add(paths.stream(stream)).add(paths.streams);
  }

  async #syncFile(path: string, length: number, handle: WritableFile | undefined): Promise<void> {
    // A handle writes on happily to a file that was deleted. Found out now, the journal still has those lines.
    await this.#expectLength(path, length);
    using file = handle ?? await this.#folder.fs.openToWrite(path);
    await file.sync();
  }

  async #expectLength(path: string, length: number): Promise<void> {
    const size = await this.#folder.fs.size(path) ?? 0;
    if (size < length) throw new Error(`"${path}" was removed or shortened while the hub was writing to it`);
  }
}

function nothingUnsynced(): Unsynced {
  return { files: new Map(), folders: new Set(), handles: new Map() };
}

function closeAll(handles: Map<string, WritableFile>): void {
  for (const handle of handles.values()) handle[Symbol.dispose]();
  handles.clear();
}
