import { messageOf, UserError } from "../../protocol/user_error.ts";
import { gapLine } from "../backlog.ts";
import { builtin } from "../runtime.ts";
import { SegmentFile, segmentNames } from "./segment_file.ts";
import { readAcked, STATE_FILE } from "./state_file.ts";

export interface SpooledLine {
  stream: string;
  line: string;
}

/**
 * The records of a spool that the hub is not known to have, with a `gap` record wherever some were dropped. It changes
 * nothing and takes no lock, so the spool may be in use.
 */
export function* readSpool(dir: string, warn: (message: string) => void): Generator<SpooledLine> {
  const decoder = new TextDecoder();
  const { segments, acked } = loadSpool(dir, warn);
  let passed = acked ?? (segments[0]?.first ?? 1) - 1;

  for (const segment of segments) {
    const { stream } = segment;
    // Read again, because a spool in use also removes the files that it has delivered.
    passed = Math.max(passed, readAcked(dir) ?? 0);
    if (segment.first > passed + 1) yield { stream, line: gapLine(segment.first - 1 - passed, "spool").trimEnd() };
    passed = Math.max(passed, segment.first - 1);

    for (let records; passed < segment.last && (records = segment.read(passed)); passed = records.last) {
      for (const line of decoder.decode(records.payload).split("\n").slice(0, -1)) yield { stream, line };
    }
  }
}

function loadSpool(dir: string, warn: (message: string) => void): { segments: SegmentFile[]; acked?: number } {
  const fs = builtin("node:fs");
  try {
    if (!fs.existsSync(dir)) throw new Error("there is no such folder");
    const acked = readAcked(dir);
    const names = segmentNames(dir);
    if (names.length === 0 && !fs.existsSync(`${dir}/${STATE_FILE}`)) throw new Error(`it has no ${STATE_FILE}`);

    const segments = names.flatMap((name, index) => loadSegment(dir, name, names[index + 1], warn) ?? []);
    return { segments, acked };
  } catch (error) {
    throw new UserError(`Cannot read the spool "${dir}": ${messageOf(error)}.`);
  }
}

function loadSegment(
  dir: string,
  name: string,
  next: string,
  warn: (message: string) => void,
): SegmentFile | undefined {
  try {
    const segment = SegmentFile.load(dir, name, next);
    if (!segment && builtin("node:fs").statSync(`${dir}/${name}`).size > 0) {
      warn(`"${dir}/${name}" is damaged. Skipping it.`);
    }
    return segment;
  } catch (error) {
    if ((error as { code?: string }).code === "ENOENT") return undefined;
    throw error;
  }
}
