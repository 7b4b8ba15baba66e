import { readdir } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { KIB, MIB } from "../../client/protocol/limits.ts";
import type { FileSystem, WritableFile } from "./file_system.ts";
import { temporaryFor } from "./names.ts";

// Below this, a copy into the page cache is quicker than the trip to another thread and back.
const INLINE_WRITE_BYTES = 64 * KIB;

// Deno has no gathering write, so chunks are joined first. A new buffer each time would cost more than the write, in
// page faults and garbage. There are as many as there are writes at once: the journal's and the store's.
const STAGING_BYTES = 4 * MIB;
const spareBuffers: Uint8Array[] = [];

const LOCK_TRIES = 5;
const LOCK_RETRY_MS = 20;

/** The real disk. */
export const denoFileSystem: FileSystem = {
  // This and `size` are called for each file that a group touches, and take less time than the trip to another thread.
  openToWrite(path: string): Promise<WritableFile> {
    return Promise.try(() => new DenoWritableFile(Deno.openSync(path, { write: true, create: true })));
  },

  async read(path: string, start: number, end: number): Promise<Uint8Array | undefined> {
    using file = await unlessMissing(Deno.open(path));
    if (!file) return undefined;

    const bytes = new Uint8Array(Math.max(0, Math.min(end, file.statSync().size) - start));
    file.seekSync(start, Deno.SeekMode.Start);
    let filled = 0;
    while (filled < bytes.length) {
      const count = await file.read(bytes.subarray(filled));
      if (count === null) break;
      filled += count;
    }
    return bytes.subarray(0, filled);
  },

  async size(path: string): Promise<number | undefined> {
    return (await unlessMissing(Promise.try(Deno.statSync, path)))?.size;
  },

  async stat(path: string): Promise<{ size: number; modified: number } | undefined> {
    const info = await unlessMissing(Deno.stat(path));
    return info && { size: info.size, modified: info.mtime?.getTime() ?? Infinity };
  },

  async list(folder: string): Promise<string[]> {
    // One trip to another thread, where `Deno.readDir` makes one for each name.
    return await unlessMissing(readdir(folder)) ?? [];
  },

  makeFolder: (path: string): Promise<void> => Deno.mkdir(path, { recursive: true }),

  async syncFolder(path: string): Promise<void> {
    // Windows has no such call: NTFS journals its folders by itself.
    if (Deno.build.os === "windows") return;
    using folder = await Deno.open(path);
    await folder.sync();
  },

  rename: (from: string, to: string): Promise<void> => Deno.rename(from, to),

  remove: (path: string): Promise<void> => unlessMissing(Deno.remove(path)),

  async link(target: string, path: string): Promise<void> {
    if (await Deno.readLink(path).catch(() => undefined) === target) return;
    const temporary = temporaryFor(path);
    await unlessMissing(Deno.remove(temporary));
    await Deno.symlink(target, temporary, { type: "file" });
    await Deno.rename(temporary, path);
  },

  async lock(path: string): Promise<Disposable | undefined> {
    const file = await Deno.open(path, { write: true, create: true });
    // `verify` holds it for an instant, to see whether a hub is running.
    for (let tries = 0; tries < LOCK_TRIES; tries++, await sleep(LOCK_RETRY_MS)) {
      if (await file.tryLock(true)) return file;
    }
    file.close();
    return undefined;
  },
};

class DenoWritableFile implements WritableFile {
  #file: Deno.FsFile;

  constructor(file: Deno.FsFile) {
    this.#file = file;
  }

  async write(position: number, chunks: readonly Uint8Array[]): Promise<void> {
    this.#file.seekSync(position, Deno.SeekMode.Start);
    if (chunks.length === 1) return await this.#writeAll(chunks[0]);

    const staging = spareBuffers.pop() ?? new Uint8Array(STAGING_BYTES);
    let filled = 0;
    for (let rest of chunks) {
      while (filled + rest.length > staging.length) {
        staging.set(rest.subarray(0, staging.length - filled), filled);
        rest = rest.subarray(staging.length - filled);
        await this.#writeAll(staging);
        filled = 0;
      }
      staging.set(rest, filled);
      filled += rest.length;
    }
    await this.#writeAll(staging.subarray(0, filled));
    spareBuffers.push(staging);
  }

  async #writeAll(bytes: Uint8Array): Promise<void> {
    for (let rest = bytes; rest.length > 0;) {
      const written = rest.length < INLINE_WRITE_BYTES ? this.#file.writeSync(rest) : await this.#file.write(rest);
      rest = rest.subarray(written);
    }
  }

  truncate(size: number): Promise<void> {
    return this.#file.truncate(size);
  }

  sync(): Promise<void> {
    return this.#file.syncData();
  }

  [Symbol.dispose](): void {
    this.#file[Symbol.dispose]();
  }
}

async function unlessMissing<T>(operation: Promise<T>): Promise<T | undefined> {
  try {
    return await operation;
  } catch (error) {
    if (["ENOENT", "ENOTDIR"].includes((error as { code?: string }).code!)) return undefined;
    throw error;
  }
}
