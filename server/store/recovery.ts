import { isStreamName } from "../../client/protocol/stream_name.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { FileJournal } from "../journal/file_journal.ts";
import type { Entry } from "../journal/journal.ts";
import type { Catalog } from "./catalog.ts";
import { EMPTY_CHECKPOINT, readCheckpoint } from "./checkpoint.ts";
import { CHECKPOINT_PACE, type CheckpointPace, Committer } from "./committer.ts";
import { salvageStream } from "./salvage.ts";
import { Store } from "./store.ts";

/** Recovers, and gives what takes the next entries. */
export async function startEmbedded(
  folder: DataFolder,
  catalog: Catalog,
  journal: FileJournal = new FileJournal(folder),
  pace: CheckpointPace = CHECKPOINT_PACE,
): Promise<Committer> {
  return new Committer(journal, await recover(folder, journal, catalog), catalog, pace);
}

/**
 * Brings the day files up to the journal: the same bytes at the same offsets, whatever a crash left of them. It ends
 * with a checkpoint and an empty journal. It can be run again after a failure at any step.
 */
async function recover(folder: DataFolder, journal: FileJournal, catalog: Catalog): Promise<Store> {
  const checkpoint = await readCheckpoint(folder);
  const store = new Store(folder, checkpoint ?? EMPTY_CHECKPOINT);
  try {
    const onDisk = (await folder.fs.list(folder.paths.streams)).filter(isStreamFolder);
    // The first checkpoint comes before the first entry, so streams without one mean that it was lost.
    const checkpointLost = !checkpoint && onDisk.length > 0;
    if (checkpointLost) folder.report("There is no sound checkpoint. The day files are taken as they are.");

    if (checkpoint) catalog.settle(checkpoint);
    const doubtful = await checkHeads(folder, store, catalog);
    const unplaced = await replay(folder, journal, store, catalog, doubtful, checkpointLost);

    for (const stream of new Set([...onDisk, ...unplaced.keys()])) {
      await salvageStream(folder, store, stream, unplaced.get(stream) ?? []);
    }
    await publishHeads(folder, store, catalog);
    catalog.isReplayed = true;

    const fresh = await store.checkpoint();
    catalog.settle(fresh);
    await journal.release(fresh.position);
    return store;
  } catch (error) {
    store.close();
    throw error;
  }
}

function isStreamFolder(name: string): boolean {
  return isStreamName(name) && name === name.toLowerCase();
}

/**
 * The files are plain, so people remove them. A stream whose last file is not as it was left goes on in a new one.
 * Returns the streams for which that makes the offsets of a replay doubtful.
 */
async function checkHeads({ fs, paths, report }: DataFolder, store: Store, catalog: Catalog): Promise<Set<string>> {
  const doubtful = new Set<string>();
  for (const [stream, head] of store.heads) {
    const path = paths.dayFile(stream, head.file);
    const size = await fs.size(path);
    if (size !== undefined && size >= head.offset) {
      catalog.advance(stream, head);
    } else {
      head.spoiled = true;
      // Compression and retention take closed files away.
      if (catalog.isClosed(stream, head.file) || await fs.size(paths.compressedFile(stream, head.file))) continue;
      const finding = size === undefined ? "is gone" : `has only ${size} of its ${head.offset} bytes`;
      report(`"${path}" ${finding}. New lines of that stream go to a new file.`);
      doubtful.add(stream);
    }
  }
  return doubtful;
}

/** Returns, by stream, the entries whose offsets can't be known because something before them is lost. */
async function replay(
  { report }: DataFolder,
  journal: FileJournal,
  store: Store,
  catalog: Catalog,
  doubtful: ReadonlySet<string>,
  checkpointLost: boolean,
): Promise<Map<string, Entry[]>> {
  const unplaced = new Map<string, Entry[]>();
  let pastDamage = checkpointLost;

  for await (const group of journal.replay(store.position)) {
    const sound: Entry[] = [];
    for (const committed of group) {
      if (committed.position > store.position + 1 && !checkpointLost) {
        pastDamage = true;
        report(
          `Journal entries ${store.position + 1} to ${committed.position - 1} can't be read. ` +
            "Their lines are kept if they had reached the day files, and are lost if not.",
        );
      }

      const { outcome, entry } = store.admit(committed, pastDamage);
      if (outcome !== "stored") continue;
      if (pastDamage || doubtful.has(entry.stream)) {
        if (!unplaced.has(entry.stream)) unplaced.set(entry.stream, []);
        unplaced.get(entry.stream)!.push(entry);
      } else {
        sound.push(entry);
      }
    }
    for (const { stream, file, end } of await store.write(sound)) catalog.advance(stream, { file, offset: end });
  }
  return unplaced;
}

async function publishHeads({ fs, paths }: DataFolder, store: Store, catalog: Catalog): Promise<void> {
  for (const [stream, head] of store.heads) {
    // Removing a stream's folder while the hub is stopped is the way to delete the stream.
    if (head.spoiled && !catalog.heads.has(stream) && await fs.size(paths.stream(stream)) === undefined) {
      store.heads.delete(stream);
      continue;
    }
    if (!head.spoiled) await store.writer.link(stream, head.file);
    catalog.advance(stream, head);
  }
}
