// A disk that keeps apart what is written and what is synced, and promises no more than POSIX does.
import { basename, dirname } from "../../client/std/path.ts";
import type { FileSystem, WritableFile } from "../../server/disk/file_system.ts";

/** Small, so that short test lines are torn in the middle. */
const SECTOR_BYTES = 48;

/** Says whether one unsynced change survives a power cut. */
export type Luck = () => boolean;

type FileChange = { position: number; bytes: Uint8Array } | { size: number };

function changed(content: Uint8Array, change: FileChange, luck: Luck = () => true) {
  const size = "size" in change ? change.size : Math.max(content.length, change.position + change.bytes.length);
  const result = new Uint8Array(size);
  result.set(content.subarray(0, size));
  if ("size" in change) return luck() ? result : content;

  let end = luck() ? size : content.length;
  for (let at = 0; at < change.bytes.length; at += SECTOR_BYTES) {
    if (!luck()) continue;
    const sector = change.bytes.subarray(at, at + SECTOR_BYTES);
    result.set(sector, change.position + at);
    end = Math.max(end, change.position + at + sector.length);
  }
  return result.subarray(0, end);
}

class File {
  unsynced: FileChange[] = [];
  constructor(public content: Uint8Array = new Uint8Array(), public durable = content) {}

  change(change: FileChange) {
    this.content = changed(this.content, change);
    this.unsynced.push(change);
  }

  settle(count: number) {
    for (const change of this.unsynced.splice(0, count)) this.durable = changed(this.durable, change);
  }

  afterPowerCut(luck: Luck) {
    return new File(this.unsynced.reduce((content, change) => changed(content, change, luck), this.durable));
  }
}

/** Names to set or remove, all or none. */
type FolderChange = [name: string, node: File | Folder | undefined][];

function rebind(names: Map<string, File | Folder>, change: FolderChange) {
  for (const [name, node] of change) node ? names.set(name, node) : names.delete(name);
}

class Folder {
  unsynced: FolderChange[] = [];
  constructor(public names = new Map<string, File | Folder>(), public durable = new Map(names)) {}

  change(...change: FolderChange) {
    rebind(this.names, change);
    this.unsynced.push(change);
  }

  settle(count: number) {
    for (const change of this.unsynced.splice(0, count)) rebind(this.durable, change);
  }

  afterPowerCut(luck: Luck): Folder {
    const names = new Map(this.durable);
    for (const change of this.unsynced) if (luck()) rebind(names, change);
    return new Folder(new Map([...names].map(([name, node]) => [name, node.afterPowerCut(luck)])));
  }
}

export interface Operation {
  name: "open" | "write" | "truncate" | "sync" | "syncFolder" | "makeFolder" | "rename" | "remove" | "read";
  path: string;
}

/** Runs before each operation. It may wait, throw to fail the operation, or return `"skip"` to make a sync do nothing. */
export type Hook = (operation: Operation) => void | "skip" | Promise<void | "skip">;

export class SimulatedDisk {
  constructor(readonly root = new Folder()) {}

  afterPowerCut(luck: Luck) {
    return new SimulatedDisk(this.root.afterPowerCut(luck));
  }

  list(path: string) {
    const folder = this.#find(path);
    return folder instanceof Folder ? [...folder.names.keys()].sort() : [];
  }

  content(path: string) {
    const file = this.#find(path);
    return file instanceof File ? file.content : undefined;
  }

  /** The disk as one process sees it. */
  mount(hook: Hook = () => {}): FileSystem {
    const step = <T>(name: Operation["name"], path: string, action: () => T) =>
      Promise.resolve().then(() => hook({ name, path })).then(action);

    // A sync covers what was written before it began. One that fails drops those writes, as Linux does.
    const sync = async (name: "sync" | "syncFolder", path: string, node: File | Folder) => {
      const covered = new Set<unknown>(node.unsynced);
      const count = () => node.unsynced.filter((change) => covered.has(change)).length;
      try {
        if (await hook({ name, path }) !== "skip") node.settle(count());
      } catch (error) {
        if (node instanceof File) node.unsynced = node.unsynced.filter((it) => "size" in it || !covered.has(it));
        throw error;
      }
    };

    const writable = (path: string, file: File): WritableFile => ({
      async write(position, chunks) {
        const bytes = Uint8Array.from(chunks.flatMap((chunk) => [...chunk]));
        // In two halves, so that a fault can come in the middle.
        const half = bytes.length >> 1;
        await step("write", path, () => file.change({ position, bytes: bytes.subarray(0, half) }));
        await step("write", path, () => file.change({ position: position + half, bytes: bytes.subarray(half) }));
      },
      truncate: (size) => step("truncate", path, () => file.change({ size })),
      sync: () => sync("sync", path, file),
      [Symbol.dispose]() {},
    });

    return {
      openToWrite: (path) =>
        step("open", path, () => {
          if (!this.#find(path)) this.#parent(path).change([basename(path), new File()]);
          return writable(path, this.#find(path) as File);
        }),
      read: (path, start, end) => step("read", path, () => this.content(path)?.slice(start, end)),
      size: (path) => step("read", path, () => this.#find(path) && (this.content(path)?.length ?? 0)),
      stat: (path) => step("read", path, () => this.content(path) && { size: this.content(path)!.length, modified: 0 }),
      list: (path) => step("read", path, () => this.list(path)),
      makeFolder: (path) => step("makeFolder", path, () => this.#makeFolder(path)),
      syncFolder: (path) => sync("syncFolder", path, this.#find(path) as Folder),
      rename: (from, to) =>
        step("rename", from, () => {
          const [source, target, node] = [this.#parent(from), this.#parent(to), this.#find(from)];
          if (source === target) return source.change([basename(from), undefined], [basename(to), node]);
          source.change([basename(from), undefined]);
          target.change([basename(to), node]);
        }),
      remove: (path) => step("remove", path, () => this.#parent(path).change([basename(path), undefined])),
      link: () => Promise.resolve(),
      lock: () => Promise.resolve({ [Symbol.dispose]() {} }),
    };
  }

  #find(path: string): File | Folder | undefined {
    if (path === "/") return this.root;
    const parent = this.#find(dirname(path));
    return parent instanceof Folder ? parent.names.get(basename(path)) : undefined;
  }

  #parent(path: string) {
    const parent = this.#find(dirname(path));
    if (!(parent instanceof Folder)) throw new Error(`No such folder: ${dirname(path)}`);
    return parent;
  }

  #makeFolder(path: string) {
    if (this.#find(path)) return;
    this.#makeFolder(dirname(path));
    this.#parent(path).change([basename(path), new Folder()]);
  }
}
