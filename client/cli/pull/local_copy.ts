import { Buffer } from "node:buffer";
import { UserError } from "../../protocol/user_error.ts";
import { writeAll } from "../output.ts";

/** Something in the mirror that `pull` will not write over. The other files are still pulled. */
export class Conflict extends UserError {
  constructor(path: string, finding: string) {
    super(`"${path}" ${finding}. It is left as it is. Move it away to pull it afresh.`);
  }
}

/** Makes a stream's folder. A link in its place could lead out of the mirror. */
export async function makeStreamFolder(path: string): Promise<void> {
  const info = await linkInfo(path);
  if (!info) await Deno.mkdir(path);
  else if (!info.isDirectory) throw new Conflict(path, "is not a plain folder");
}

/** The mirror's copy of one day file. It is only ever added to. */
export class LocalCopy implements AsyncDisposable {
  #hasGrown = false;

  private constructor(readonly path: string, public size: number, private file?: Deno.FsFile) {}

  static async open(path: string): Promise<LocalCopy> {
    const info = await linkInfo(path);
    if (info && !info.isFile) throw new Conflict(path, "is not a plain file");
    // Opened for writing only when there is something to add, so a finished copy may be made read-only.
    return new LocalCopy(path, info?.size ?? 0, info && await Deno.open(path));
  }

  /** Takes the hub's bytes at `offset`: compares those that it has, and appends the rest. Returns how many were new. */
  async take(offset: number, bytes: Uint8Array): Promise<number> {
    const known = bytes.subarray(0, this.size - offset);
    await this.#compare(offset, known);

    const fresh = bytes.subarray(known.length);
    if (fresh.length === 0) return 0;
    if (!this.#hasGrown) {
      const file = await Deno.open(this.path, { read: true, append: true, createNew: !this.file });
      this.file?.close();
      [this.file, this.#hasGrown] = [file, true];
    }
    await writeAll(this.file!, fresh);
    this.size += fresh.length;
    return fresh.length;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    using file = this.file;
    if (this.#hasGrown) await file?.syncData();
  }

  async #compare(offset: number, theirs: Uint8Array): Promise<void> {
    if (theirs.length === 0) return;
    const ours = Buffer.alloc(theirs.length);
    await this.file!.seek(offset, Deno.SeekMode.Start);
    for (let filled = 0; filled < ours.length;) filled += await this.file!.read(ours.subarray(filled)) ?? Infinity;

    if (ours.equals(theirs)) return;
    const difference = offset + ours.findIndex((byte, index) => byte !== theirs[index]);
    throw new Conflict(this.path, `differs from the hub's file at byte ${difference}`);
  }
}

async function linkInfo(path: string): Promise<Deno.FileInfo | undefined> {
  try {
    return await Deno.lstat(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}
