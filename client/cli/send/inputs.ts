import { KIB, MAX_ARCHIVE_NESTING } from "../../protocol/limits.ts";
import { messageOf, quoted, UserError } from "../../protocol/user_error.ts";
import { resolve } from "../../std/path.ts";
import { gunzip, littleEndian, unzstd, ZSTD_MAGIC, ZSTD_SKIPPABLE_MAGIC } from "./decompress.ts";
import { type Bytes, peek } from "./peek.ts";

export const STANDARD_INPUT = "-";

/** One log, unpacked. */
export interface Input {
  /** For the records' `path`. A file in an archive has the archive's path, a slash, and its own name. */
  path: string | undefined;
  bytes: Bytes;
  /** It is a pipe or a terminal, and may go quiet without ending. */
  isLive: boolean;
  isInArchive: boolean;
}

const READ_BYTES = 128 * KIB;

/** The size of a file, if it has one. Refuses what can't be read, so that a slip is found before anything is sent. */
export function checkFile(name: string): number | undefined {
  if (name === STANDARD_INPUT) return undefined;
  try {
    const info = Deno.statSync(name);
    if (info.isDirectory) throw new Error("it is a folder. Name the files in it, or use `tailrace watch`");
    // Opening a named pipe would wait for its writer, and closing it would break it.
    if (!info.isFile) return undefined;
    Deno.openSync(name).close();
    return info.size;
  } catch (error) {
    const reason = error instanceof Deno.errors.NotFound
      ? "there is no such file"
      : error instanceof Deno.errors.PermissionDenied
      ? "permission denied"
      : messageOf(error);
    throw new UserError(`Cannot read ${quoted(name)}: ${reason}.`);
  }
}

/** The logs in a file: itself, or what it unpacks to. Its content decides, not its name. */
export async function* inputsIn(name: string, onRead: (bytes: number) => void): AsyncGenerator<Input> {
  if (name === STANDARD_INPUT) {
    return yield* unpack({ path: undefined, bytes: bytesOf(Deno.stdin, onRead), isLive: true, isInArchive: false }, 0);
  }

  using file = await Deno.open(name);
  const { isFile } = await file.stat();
  const input = { path: resolve(name), bytes: bytesOf(file, onRead), isLive: !isFile, isInArchive: false };
  if (isFile && packingOf(startOf(file)) === "zip") {
    const { zipEntries } = await import("./zip_entries.ts");
    yield* unpackEntries(input, zipEntries(file, onRead), 0);
  } else {
    yield* unpack(input, 0);
  }
}

function startOf(file: Deno.FsFile): Uint8Array {
  const start = new Uint8Array(4);
  file.seekSync(-(file.readSync(start) ?? 0), Deno.SeekMode.Current);
  return start;
}

function bytesOf(source: Pick<Deno.FsFile, "read">, onRead: (bytes: number) => void): Bytes {
  const buffer = new Uint8Array(READ_BYTES);
  return new ReadableStream({
    async pull(controller) {
      const count = await source.read(buffer);
      if (count === null) return controller.close();
      onRead(count);
      controller.enqueue(buffer.slice(0, count));
    },
  }, { highWaterMark: 0 });
}

function packingOf(head: Uint8Array): "gzip" | "zstd" | "zip" | undefined {
  const magic = littleEndian(head.subarray(0, 4));
  if ((magic & 0xffff) === 0x8b1f) return "gzip";
  if (magic === ZSTD_MAGIC || magic >>> 4 === ZSTD_SKIPPABLE_MAGIC >>> 4) return "zstd";
  // A first file, or the end of an empty archive.
  return magic === 0x04034b50 || magic === 0x06054b50 ? "zip" : undefined;
}

async function* unpack(input: Input, depth: number): AsyncGenerator<Input> {
  const { head, bytes } = await peek(input.bytes, (head) => head.length >= 4 || head.includes(0x0a));
  const packing = packingOf(head);
  if (!packing) return yield { ...input, bytes };
  if (depth >= MAX_ARCHIVE_NESTING) throw new Error(`it is packed more than ${MAX_ARCHIVE_NESTING} times over`);
  if (packing !== "zip") return yield* unpackLayer(input, (packing === "gzip" ? gunzip : unzstd)(bytes), depth);

  const { streamedZipEntries } = await import("./zip_entries.ts");
  yield* unpackEntries(input, streamedZipEntries(bytes), depth);
}

async function* unpackEntries(
  archive: Input,
  entries: AsyncIterable<{ name: string; bytes: Bytes }>,
  depth: number,
): AsyncGenerator<Input> {
  for await (const { name, bytes } of entries) {
    const path = archive.path === undefined ? name : `${archive.path}/${name}`;
    yield* unpackLayer({ path, isLive: false, isInArchive: true }, bytes, depth);
  }
}

// A stream that fails throws away what it has queued. So damage ends the stream, and is reported once that is read.
async function* unpackLayer(
  input: Omit<Input, "bytes">,
  content: AsyncIterable<Uint8Array>,
  depth: number,
): AsyncGenerator<Input> {
  let failure: unknown;
  async function* untilDamage(): AsyncGenerator<Uint8Array> {
    try {
      yield* content;
    } catch (error) {
      failure = error;
    }
  }
  yield* unpack({ ...input, bytes: ReadableStream.from(untilDamage()) }, depth + 1);
  if (failure) throw new Error(`unpacking it failed (${messageOf(failure)}). Only what came before the damage is sent`);
}
