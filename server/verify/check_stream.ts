import { counted } from "../../client/cli/status_line.ts";
import type { Cursor } from "../../client/protocol/frames.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { compareDayFiles, dayOf, nextDayFile } from "../disk/names.ts";
import { Catalog } from "../store/catalog.ts";
import { EMPTY_CHECKPOINT, readCheckpoint } from "../store/checkpoint.ts";
import { dayFileSize, listDayFiles } from "../store/day_file.ts";
import { checkDayFile, RESTORE } from "./check_day_file.ts";
import { damage, type Finding, type Inspection, note, orUnreadable } from "./finding.ts";

/** What the checkpoint and the journal say of a stream. */
export interface Known {
  /** With the checkpoint that covers it. */
  folder: DataFolder;
  /** Every byte before it is synced. Missing for a stream that is newer than the checkpoint. */
  head: Cursor | undefined;
  /** The journal has entries for it that the checkpoint does not cover. */
  isInJournal: boolean;
}

const RESTORE_OR_GO_ON = `${RESTORE} Without a copy, start the hub: it goes on in a new part, and viewers get a gap.`;

/** `known` is missing if there is no sound checkpoint. */
export async function* checkStream(inspection: Inspection, stream: string, known?: Known): AsyncGenerator<Finding> {
  const { folder, hubIsRunning, tally } = inspection;
  const files = await listDayFiles(folder, stream);
  tally.streams++;

  yield* checkParts(inspection, stream, files, known);
  if (known?.head) yield* checkHead({ ...inspection, folder: known.folder }, stream, known.head);

  for (const file of files) {
    const path = folder.paths.dayFile(stream, file);
    const synced = known ? syncedLength(file, known.head) : file === files.at(-1) ? 0 : Infinity;
    // After a power cut the bytes past the checkpoint can be anything, and the journal has the right ones.
    const end = known?.isInJournal && !hubIsRunning ? synced : Infinity;
    const isGrowing = hubIsRunning && synced !== Infinity;
    const accounted = known && !hubIsRunning ? synced : Infinity;
    yield* orUnreadable(path, checkDayFile(inspection, { stream, file, end, isGrowing, accounted }));
  }
}

function syncedLength(file: string, head: Cursor | undefined): number {
  const order = head ? compareDayFiles(file, head.file) : 1;
  return order < 0 ? Infinity : order === 0 ? head!.offset : 0;
}

/** Retention removes the oldest files, and a stream may be quiet for a day, so only a hole within a day is a loss. */
async function* checkParts(
  { folder }: Inspection,
  stream: string,
  files: string[],
  known?: Known,
): AsyncGenerator<Finding> {
  const isThere = async (file: string) => await dayFileSize(folder, stream, file).catch(() => 0) !== undefined;

  for (const [index, file] of files.entries()) {
    const expected = nextDayFile(dayOf(file), files[index - 1]);
    if (index === 0 || file === expected) continue;
    // Past the checkpoint a power cut can lose a new file, which replay then writes again.
    if (known?.isInJournal && syncedLength(expected, known.head) === 0) continue;
    // A running hub may have compressed or removed files while they were being listed.
    if (await isThere(expected) || !await isThere(files[index - 1])) continue;

    const problem = `This part is missing: ${files[index - 1]} is followed by ${file}.`;
    const recovery = `${RESTORE} The other files are not affected. To accept the loss, put an empty file in its place.`;
    yield damage("part_missing", folder.paths.dayFile(stream, expected), problem, recovery);
  }
}

async function* checkHead({ folder }: Inspection, stream: string, head: Cursor): AsyncGenerator<Finding> {
  const { fs, paths } = folder;
  const path = paths.dayFile(stream, head.file);
  // A file that can't be measured is reported when it is read.
  const size = await dayFileSize(folder, stream, head.file).catch(() => head.offset);

  if (await fs.size(paths.stream(stream)) === undefined) {
    const problem = "The checkpoint has this stream, and its folder is gone.";
    yield note(
      "stream_removed",
      paths.stream(stream),
      problem,
      "None is needed if you deleted it. If not, restore it.",
    );
  } else if (size === undefined) {
    if (await isClosed(folder, stream, head.file)) return;
    const problem = `The stream's newest file is gone. It had ${counted(head.offset, "byte")}.`;
    yield damage("file_missing", path, problem, RESTORE_OR_GO_ON);
  } else if (size < head.offset) {
    const problem = `It has ${counted(size, "byte")}, and the checkpoint says ${counted(head.offset, "byte")}.`;
    yield damage("file_short", path, problem, RESTORE_OR_GO_ON);
  }
}

/** Retention may remove a closed file. The checkpoint is read anew, since a running hub may just have closed it. */
async function isClosed(folder: DataFolder, stream: string, file: string): Promise<boolean> {
  const catalog = new Catalog(folder);
  catalog.settle(await readCheckpoint(folder) ?? EMPTY_CHECKPOINT);
  return catalog.isClosed(stream, file);
}
