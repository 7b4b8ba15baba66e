import type { Cursor } from "../../client/protocol/frames.ts";
import { MIB } from "../../client/protocol/limits.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { makeDurableFolder, replaceFileWith } from "../disk/durable_file.ts";
import type { WritableFile } from "../disk/file_system.ts";
import { compareDayFiles, dayOf } from "../disk/names.ts";
import { HubError } from "../hub_error.ts";
import { inLanes } from "../in_lanes.ts";
import { type Checkpoint, headsOf, writeCheckpoint } from "../store/checkpoint.ts";
import { listDayFiles } from "../store/day_file.ts";
import { type Calls, NoAnswer } from "./calls.ts";
import { type Holder, holderAt } from "./holder.ts";

const PIECE_BYTES = MIB;
const STREAMS_AT_ONCE = 4;

export interface Copying {
  folder: DataFolder;
  calls: Calls;
  shard: number;
  /** Why the journal is not enough. */
  reason: string;
  signal: AbortSignal;
}

/**
 * Brings a shard's files from this hub's checkpoint, if it has one, up to a peer's, and then takes that checkpoint.
 * Until then nothing that it writes can be read, so it may be stopped at any point and run again.
 */
export async function copyShard(copying: Copying, own: Checkpoint | undefined): Promise<Checkpoint> {
  const { folder, calls, shard, reason, signal } = copying;
  try {
    const peer = holderAt(calls, await calls.find(shard), shard, signal);
    const checkpoint = await peer("checkpoint", own?.position ?? 0);
    folder.report(`Copying shard ${shard} from another hub, since ${reason}.`);

    const ownHeads = headsOf(own);
    const heads = checkpoint.heads.values();
    await inLanes(STREAMS_AT_ONCE, () => heads.next().value, async ([stream, file, offset]) => {
      const copy = new StreamCopy(folder, peer, stream);
      await copy.bringUp(ownHeads.get(stream), { file, offset });
      if (dayOf(file) >= checkpoint.day) await folder.fs.link(file, folder.paths.currentLink(stream)).catch(() => {});
    });
    await folder.fs.syncFolder(folder.paths.streams);
    await writeCheckpoint(folder, checkpoint);
    folder.report(`Shard ${shard} is copied.`);
    return checkpoint;
  } catch (error) {
    if (!(error instanceof NoAnswer)) throw error;
    const message =
      `This hub has to copy shard ${shard}, since ${reason}, and no hub that is up to date with it answers.`;
    throw new HubError("shard_missing", `${message} Start one.`, { missingShards: [shard] });
  }
}

class StreamCopy {
  constructor(private folder: DataFolder, private peer: Holder, private stream: string) {}

  async bringUp(own: Cursor | undefined, head: Cursor): Promise<void> {
    const { folder: { fs, paths }, peer, stream } = this;
    const isWanted = (file: string) =>
      compareDayFiles(file, head.file) <= 0 && (!own || compareDayFiles(file, own.file) >= 0);
    const files = (await peer("files", stream)).filter(isWanted);
    await fs.makeFolder(paths.stream(stream));

    const hasMoved = own && (own.file !== head.file || own.offset !== head.offset);
    if (hasMoved && own.offset > 0 && files[0] !== own.file) await this.#setAside(files[0]);
    for (const file of files) await this.#copy(file, file === own?.file ? own.offset : 0, head);
    await fs.syncFolder(paths.stream(stream));
  }

  /** The peer's retention has taken what follows this hub's last line. Left in place, older files would hide that hole. */
  async #setAside(firstKept: string | undefined): Promise<void> {
    const { folder, folder: { fs, paths }, stream } = this;
    await makeDurableFolder(fs, paths.damaged);
    for (const file of await listDayFiles(folder, stream)) {
      if (firstKept && compareDayFiles(file, firstKept) >= 0) break;
      for (const [path, ending] of [[paths.dayFile(stream, file), ""], [paths.compressedFile(stream, file), ".zst"]]) {
        if (await fs.size(path) !== undefined) await fs.rename(path, paths.keptAside(`${stream}.${file}`) + ending);
      }
    }
    folder.report(
      `No hub has the lines that followed this hub's last in "${stream}". Its older files are in "${paths.damaged}".`,
    );
  }

  /** In the form that the peer has it in, so that a copy needs no more room than the original. */
  async #copy(file: string, trusted: number, head: Cursor): Promise<void> {
    const { folder: { fs, paths }, peer, stream } = this;
    const [plain, packed] = [paths.dayFile(stream, file), paths.compressedFile(stream, file)];
    // A compressed file is whole, whoever made it.
    if (await fs.size(packed) !== undefined) return await fs.remove(plain);

    const stored = await peer("stored", stream, file);
    const size = file === head.file ? head.offset : await peer("size", stream, file);
    if (!stored || size === undefined) throw this.#changed(file);

    if (stored.compressed && size === await peer("size", stream, file)) {
      await replaceFileWith(fs, packed, (output) => this.#fetch("readPacked", file, 0, stored.storedSize, output));
      return await fs.remove(plain);
    }
    const start = Math.min(trusted, await fs.size(plain) ?? 0);
    using output = await fs.openToWrite(plain);
    await this.#fetch("read", file, start, size, output);
    await output.truncate(size);
    await output.sync();
  }

  async #fetch(
    how: "read" | "readPacked",
    file: string,
    start: number,
    end: number,
    output: WritableFile,
  ): Promise<void> {
    for (let at = start; at < end;) {
      const piece = await this.peer(how, this.stream, file, at, Math.min(end, at + PIECE_BYTES));
      if (!piece?.length) throw this.#changed(file);
      await output.write(at, [piece]);
      at += piece.length;
    }
  }

  #changed(file: string): Error {
    return new Error(`the other hub could not give all of ${this.stream}/${file}`);
  }
}
