import { join } from "../../client/std/path.ts";
import { parseSegmentName } from "../disk/names.ts";
import { decodeSegment, type Stretch } from "../journal/group_codec.ts";
import { damage, type Finding, type Inspection, note, unreadable } from "./finding.ts";

const START_THE_HUB = "Start the hub. It applies the sound entries, keeps whatever had reached the day files, and " +
  "moves a damaged segment to damaged/. Send again what it reports as lost.";

interface SegmentSummary {
  path: string;
  /** The positions of each sound group's first and last entry. */
  groups: [first: number, last: number][];
  flaw?: { kind: Stretch["kind"]; start: number; isLast: boolean };
}

/** What a journal holds, without its lines. */
export interface JournalSummary {
  segments: SegmentSummary[];
  /** The position of each stream's last entry. */
  latest: Map<string, number>;
  unread: Finding[];
}

export async function readJournal({ folder: { fs, paths } }: Inspection): Promise<JournalSummary> {
  const summary: JournalSummary = { segments: [], latest: new Map(), unread: [] };
  const names = await fs.list(paths.journal).catch((error) => {
    summary.unread.push(unreadable(paths.journal, error));
    return [];
  });

  for (const name of names.filter((name) => parseSegmentName(name) !== undefined).sort()) {
    const path = join(paths.journal, name);
    try {
      const bytes = await fs.read(path, 0, Infinity);
      if (bytes?.length) summary.segments.push(summarise(path, bytes, summary.latest));
    } catch (error) {
      summary.unread.push(unreadable(path, error));
    }
  }
  return summary;
}

function summarise(path: string, bytes: Uint8Array, latest: Map<string, number>): SegmentSummary {
  const segment: SegmentSummary = { path, groups: [] };
  for (const stretch of decodeSegment(bytes)) {
    if (stretch.kind !== "group") {
      segment.flaw ??= { ...stretch, isLast: true };
      continue;
    }
    if (segment.flaw) segment.flaw.isLast = false;
    for (const { position, entry } of stretch.entries) latest.set(entry.stream, position);
    segment.groups.push([stretch.entries[0].position, stretch.entries.at(-1)!.position]);
  }
  return segment;
}

/** `covered` is the checkpoint's position, if there is a sound one. */
export function* checkJournal(
  { folder, hubIsRunning }: Inspection,
  { segments, unread }: JournalSummary,
  covered: number | undefined,
): Generator<Finding> {
  yield* unread;
  let reached = covered;
  let waiting = 0;

  for (const segment of segments) {
    yield* checkFlaw(segment, segment === segments.at(-1), hubIsRunning);
    for (const [first, last] of segment.groups) {
      if (reached !== undefined && last <= reached) continue;
      if (reached !== undefined && first > reached + 1) {
        const problem = `Entries ${reached + 1} to ${first - 1}, which no checkpoint covers, are missing.`;
        yield damage("journal_gap", segment.path, problem, START_THE_HUB);
      }
      waiting += last - Math.max(first - 1, reached ?? 0);
      reached = last;
    }
  }

  if (waiting > 0 && !hubIsRunning) {
    const problem = `The hub did not stop cleanly, and the day files may lack the journal's last batches (${waiting}).`;
    yield note("journal_waiting", folder.paths.journal, problem, "Start the hub. It writes them where they belong.");
  }
}

function* checkFlaw({ path, flaw }: SegmentSummary, isNewest: boolean, hubIsRunning: boolean): Generator<Finding> {
  if (!flaw) return;
  const isTail = isNewest && flaw.isLast;

  if (!isTail || flaw.kind !== "short") {
    const problem = `The group at byte ${flaw.start} ${isTail ? "is torn or damaged" : "is damaged"}.`;
    const recovery = hubIsRunning
      ? "Stop the hub with SIGTERM. It then syncs the day files and no longer needs this segment. Check the disk."
      : START_THE_HUB;
    yield damage("journal_damaged", path, problem, recovery);
  } else if (!hubIsRunning) {
    const problem = `It ends in an unfinished write at byte ${flaw.start}, which was never acknowledged.`;
    yield note("journal_torn", path, problem, "None is needed. The hub cuts it when it starts.");
  }
}
