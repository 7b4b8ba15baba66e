import { setTimeout as sleep } from "node:timers/promises";
import { counted } from "../../client/cli/status_line.ts";
import { MIB } from "../../client/protocol/limits.ts";
import { checkIndex } from "../index/index_file.ts";
import { dayFileSize, readDayFile } from "../store/day_file.ts";
import { DamagedFile } from "../store/seek_table.ts";
import { damage, type Finding, type Inspection, note, orUnreadable } from "./finding.ts";
import { LineCheck } from "./line_check.ts";

export const RESTORE = "Stop the hub and restore the file from a backup or a mirror.";

const READ_BYTES = 4 * MIB;

// Long enough for a running hub to finish the page of an index that it is writing.
const SECOND_LOOK_MS = 250;

export interface DayFilePlan {
  stream: string;
  file: string;
  /** Bytes from here on are not checked. */
  end: number;
  /** The hub may be in the middle of a line. */
  isGrowing: boolean;
  /** The length that the file should not pass. */
  accounted: number;
}

export async function* checkDayFile(inspection: Inspection, plan: DayFilePlan): AsyncGenerator<Finding> {
  const { fs, paths } = inspection.folder;
  const { stream, file } = plan;
  const lines = new LineCheck();
  inspection.tally.files++;

  try {
    if (!await readInto(lines, inspection, plan)) return;
  } catch (error) {
    if (!(error instanceof DamagedFile)) throw error;
    const problem = `It is damaged after ${counted(lines.records, "record")}: ${error.message}.`;
    const recovery = `${RESTORE} A plain copy will do. Without one, zstdcat gives the lines up to the damage.`;
    return yield damage("compressed_damaged", paths.compressedFile(stream, file), problem, recovery);
  }

  const isPlain = await fs.size(paths.dayFile(stream, file)) !== undefined;
  yield* checkLines(isPlain ? paths.dayFile(stream, file) : paths.compressedFile(stream, file), lines, plan);
  if (plan.end === Infinity) yield* orUnreadable(paths.index(stream, file), checkItsIndex(inspection, plan));
}

/** False if the file went away meanwhile. */
async function readInto(lines: LineCheck, { folder, tally }: Inspection, plan: DayFilePlan): Promise<boolean> {
  // Measured once, or a busy hub could keep the check going for ever.
  const size = await dayFileSize(folder, plan.stream, plan.file);
  if (size === undefined) return false;

  const end = Math.min(size, plan.end);
  for (let offset = 0; offset < end; offset += READ_BYTES) {
    const bytes = await readDayFile(folder, plan.stream, plan.file, offset, Math.min(offset + READ_BYTES, end));
    if (!bytes) return false;
    const before = lines.records;
    lines.push(bytes);
    tally.records += lines.records - before;
    tally.bytes += bytes.length;
  }
  return true;
}

function* checkLines(path: string, lines: LineCheck, { isGrowing, accounted }: DayFilePlan): Generator<Finding> {
  const { firstBad, badLines, wholeBytes, unfinishedBytes } = lines;
  const otherwise = "Without a copy, leave it: the other lines can be read, and an edit would move every cursor.";

  if (firstBad) {
    const more = badLines > 1 ? ` In all, ${counted(badLines, "line")} are bad.` : "";
    const problem = `Line ${firstBad.number}, at byte ${firstBad.offset}, ${firstBad.reason}.${more}`;
    yield damage("bad_lines", path, problem, `${RESTORE} ${otherwise}`);
  }
  if (unfinishedBytes > 0 && !isGrowing) {
    const recovery = wholeBytes >= accounted
      ? "Start the hub. It moves those bytes to damaged/."
      : `${RESTORE} Without a copy, cut the plain file to ${counted(wholeBytes, "byte")}.`;
    yield damage("unfinished_line", path, `It ends inside the line that starts at byte ${wholeBytes}.`, recovery);
  }
  if (wholeBytes > accounted) {
    const problem = `Neither the checkpoint nor the journal accounts for its lines from byte ${accounted} on.`;
    yield note("unaccounted", path, problem, "None is needed. The hub keeps them when it starts.");
  }
}

async function* checkItsIndex(inspection: Inspection, { stream, file }: DayFilePlan): AsyncGenerator<Finding> {
  const { paths } = inspection.folder;
  const isDamaged = () => checkIndex(paths, stream, file) === "damaged";
  if (!isDamaged() || (inspection.hubIsRunning && !await sleep(SECOND_LOOK_MS).then(isDamaged))) return;

  const problem = "It fails a checksum, or was made from other bytes than its day file has.";
  yield damage("index_damaged", paths.index(stream, file), problem, "Delete it. The hub makes it again.");
}
