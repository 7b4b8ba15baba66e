import { Buffer } from "node:buffer";
import type { DataFolder } from "../disk/data_folder.ts";
import { replaceFileWith } from "../disk/durable_file.ts";
import type { FileSystem } from "../disk/file_system.ts";
import { BLOCK_BYTES } from "../index/day_file_reader.ts";
import { encodeSeekTable, type FrameSizes, packFrame, unpackFrame } from "../store/seek_table.ts";
import { readWholeLines } from "../store/whole_lines.ts";

/**
 * Writes a closed file's compressed copy, a frame for each block, and makes it durable. Only then may the plain copy be
 * removed, so a crash at any step leaves at least one whole copy.
 */
export async function writeCompressed(
  { fs, paths }: Pick<DataFolder, "fs" | "paths">,
  stream: string,
  file: string,
): Promise<void> {
  const path = paths.dayFile(stream, file);
  await replaceFileWith(fs, paths.compressedFile(stream, file), async (target) => {
    const frames: FrameSizes[] = [];
    let [offset, position] = [0, 0];

    for (let plain; (plain = await readBlock(fs, path, offset)).length > 0; offset += plain.length) {
      const packed = packFrame(plain);
      // This copy is about to be the only one.
      if (Buffer.compare(unpackFrame(packed, plain.length), plain) !== 0) {
        throw new Error("a frame did not unpack whole");
      }
      await target.write(position, [packed]);
      frames.push({ packed: packed.length, plain: plain.length });
      position += packed.length;
    }
    await target.write(position, [encodeSeekTable(frames)]);
  });
}

/** The same blocks as the index has, so that a search unpacks one frame for each. */
async function readBlock(fs: FileSystem, path: string, start: number): Promise<Uint8Array> {
  const read = async (length: number) =>
    await fs.read(path, start, start + length) ?? Promise.reject(new Error("it was removed meanwhile"));
  return (await readWholeLines(read, BLOCK_BYTES)).bytes;
}
