import { configure, type FileEntry, Reader, ZipReader } from "@zip.js/zip.js/lib/zip-core-native.js";
import { KIB } from "../../protocol/limits.ts";
import type { Bytes } from "./peek.ts";

configure({ useWebWorkers: false, chunkSize: 64 * KIB });

// What the Finder adds to an archive.
const MAC_METADATA = /(?:^|\/)(?:__MACOSX\/|\.DS_Store$)/;

class FileReader extends Reader<Deno.FsFile> {
  constructor(private readonly file: Deno.FsFile, private readonly onRead: (bytes: number) => void) {
    super(file);
    this.size = file.statSync().size;
  }

  override readUint8Array(offset: number, length: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(Math.max(0, Math.min(length, this.size - offset)));
    let filled = 0;
    this.file.seekSync(offset, Deno.SeekMode.Start);
    while (filled < bytes.length) {
      const count = this.file.readSync(bytes.subarray(filled));
      if (count === null) break;
      filled += count;
    }
    this.onRead(filled);
    return Promise.resolve(bytes.subarray(0, filled));
  }
}

/** The files in a zip archive, in its order. Each must be read or cancelled before the next is asked for. */
export async function* zipEntries(
  file: Deno.FsFile,
  onRead: (bytes: number) => void = () => {},
): AsyncGenerator<{ name: string; bytes: Bytes }> {
  const archive = new ZipReader(new FileReader(file, onRead), { checkSignature: true });
  for await (const entry of archive.getEntriesGenerator()) {
    if (entry.directory || MAC_METADATA.test(entry.filename)) continue;
    yield { name: entry.filename, bytes: contentOf(entry) };
  }
}

function contentOf(entry: FileEntry): Bytes {
  let controller!: TransformStreamDefaultController<Uint8Array>;
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>({ start: (own) => controller = own });
  // Closed only here, once the checksum has been compared.
  entry.getData(writable, { preventClose: true }).then(() => writable.close()).catch((error) =>
    controller.error(error)
  );
  return readable;
}

/** A zip archive's index is at its end, so one that comes as a stream is first copied to a temporary file. */
export async function* streamedZipEntries(input: Bytes): AsyncGenerator<{ name: string; bytes: Bytes }> {
  // `deno task send` may write to /tmp only.
  const mayWriteAnywhere = Deno.permissions.querySync({ name: "write" }).state === "granted";
  const path = await Deno.makeTempFile({ prefix: "tailrace-", dir: mayWriteAnywhere ? undefined : "/tmp" });
  using file = await Deno.open(path, { read: true, write: true });
  // The open file outlives its name, so nothing is left behind however the process ends.
  await Deno.remove(path);

  for await (const chunk of input) {
    for (let written = 0; written < chunk.length;) written += await file.write(chunk.subarray(written));
  }
  yield* zipEntries(file);
}
