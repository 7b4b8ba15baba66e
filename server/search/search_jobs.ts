// What a search worker does. Each job is short, so that searches take turns and stop soon when they are told to.
import { isJson } from "../../client/parse/json_members.ts";
import { MIB } from "../../client/protocol/limits.ts";
import { BLOCK_BYTES } from "../index/day_file_reader.ts";
import { filter, lookBack } from "./filter_jobs.ts";
import { HitFinder } from "./hit_finder.ts";
import type { Extent, Hit, PageRequest } from "./hit_order.ts";
import { type Criteria, type FileRef, Scan, type ScanNotes, SPAN_BYTES } from "./scan.ts";
import type { ScannedFile } from "./scanned_file.ts";
import { createTally, type TallySpec } from "./tally.ts";

/** A plan that is for a page reads so much itself, if it is no more than a few blocks here and there. */
const READ_IN_PLAN_BYTES = 4 * MIB;
const FEW_BLOCKS = 2;

/** A stretch of a file in which the index can't rule out a match. */
export interface Span extends FileRef, Extent {
  /** How much of it has to be read, at most. */
  bytes: number;
}

export interface Plan extends ScanNotes {
  spans: Span[];
  /** Those that lie outside the spans. */
  hits: Hit[];
  /** Files whose index stops short of their end, and by how much. */
  unindexed: (FileRef & { lacking: number })[];
}

/** With `measure`, lines that the index lacks are read now for their times, to spare reading them for every page. */
function plan(
  input: Criteria & { files: FileRef[]; measure: boolean; request?: PageRequest },
  checkCancelled: () => void,
): Plan {
  const scan = new Scan(input, checkCancelled);
  const finder = input.request && new HitFinder(scan, input.request);
  const result: Pick<Plan, "spans" | "unindexed"> = { spans: [], unindexed: [] };

  for (const ref of input.files) {
    scan.open(ref, (file) => {
      const { size } = file.day;
      const add = (extents: Extent[], end = Math.min(extents.at(-1)?.end ?? 0, size)) => {
        if (extents.length > 0 && extents[0].start < end) result.spans.push({ ...ref, ...enclosing(extents), end });
      };
      for (const page of file.pages) {
        const blocks = file.candidates(page, scan.query.filter, scan.touchesTimes);
        if (blocks.length === 0) continue;
        const isSparse = blocks.length <= FEW_BLOCKS && blocks.length < page.blocks.length &&
          blocks.at(-1)!.end <= size;
        if (finder && isSparse && scan.notes.scanned < READ_IN_PLAN_BYTES) {
          scan.unlessDamaged(ref, () => finder.read(file, ref, blocks));
        } else add(blocks);
      }

      if (file.indexedEnd < size) result.unindexed.push({ ...ref, lacking: size - file.indexedEnd });
      for (const extent of file.cut(file.indexedEnd, size, SPAN_BYTES)) {
        add(input.measure ? measured(scan, file, extent) : [extent]);
      }
    });
  }
  return { ...result, hits: finder?.best.hits ?? [], ...scan.notes };
}

function enclosing(extents: readonly Extent[]): Extent & { bytes: number } {
  let [min, max, bytes] = [extents[0].min, extents[0].max, 0];
  for (const extent of extents) {
    if (extent.min < min) min = extent.min;
    if (extent.max > max) max = extent.max;
    bytes += extent.end - extent.start;
  }
  return { start: extents[0].start, end: extents.at(-1)!.end, min, max, bytes };
}

function measured(scan: Scan, file: ScannedFile, { start, end }: Extent): Extent[] {
  return scan.pieces(file, start, end).flatMap((piece) => {
    const lines = scan.candidates(file, piece);
    const extents = lines.map(({ offset, end, time }) => ({ start: offset, end, min: time, max: time })).toArray();
    return extents.length > 0 ? enclosing(extents) : [];
  });
}

function find(
  input: Criteria & { spans: Span[]; request: PageRequest },
  checkCancelled: () => void,
): ScanNotes & { hits: Hit[] } {
  const scan = new Scan(input, checkCancelled);
  const finder = new HitFinder(scan, input.request);
  for (const span of input.spans) {
    if (!finder.best.mayWantFrom(span, span)) continue;
    scan.open(span, (file) => finder.read(file, span, scan.pieces(file, span.start, span.end)));
  }
  return { hits: finder.best.hits, ...scan.notes };
}

/** The lines of these hits, end to end, and the length of each: 0 for one that is gone or is not JSON. */
function fetchLines(
  input: Criteria & { hits: Hit[] },
  checkCancelled: () => void,
): ScanNotes & { bytes: Uint8Array; lengths: Uint32Array } {
  const scan = new Scan(input, checkCancelled);
  let total = 0;
  const slots = input.hits.map((hit, index) => ({ hit, index, at: (total += hit.length) - hit.length }));
  const [bytes, lengths] = [new Uint8Array(total), new Uint32Array(slots.length)];

  for (const inFile of Map.groupBy(slots, ({ hit }) => `${hit.stream}/${hit.file}`).values()) {
    inFile.sort((a, b) => a.hit.offset - b.hit.offset);
    scan.open({ ...inFile[0].hit, size: Infinity }, ({ day }) => {
      for (let first = 0, next = 0; first < inFile.length; first = next) {
        // Neighbours share one read, and in a compressed file one unpacking.
        const start = inFile[first].hit.offset;
        while (next < inFile.length && inFile[next].hit.offset < start + BLOCK_BYTES) next++;
        const read = day.read(start, inFile[next - 1].hit.offset + inFile[next - 1].hit.length);

        for (const { hit, index, at } of inFile.slice(first, next)) {
          const line = read.subarray(hit.offset - start, hit.offset - start + hit.length);
          // A line goes into the answer as it is, so one that someone has spoiled would spoil the answer.
          if (!isJson(line.toString())) continue;
          bytes.set(line, at);
          lengths[index] = line.length;
        }
      }
    });
  }
  return { bytes, lengths, ...scan.notes };
}

function count(
  input: Criteria & { spans: Span[]; spec: TallySpec },
  checkCancelled: () => void,
): ScanNotes & { state: unknown } {
  const scan = new Scan(input, checkCancelled);
  const tally = createTally(input.spec);

  for (const span of input.spans) {
    scan.open(span, (file) => {
      for (const piece of scan.pieces(file, span.start, span.end)) {
        const counts = scan.countsOf(piece);
        if (counts && tally.addCounts?.(piece, counts)) continue;
        for (const line of scan.candidates(file, piece)) if (scan.matches(line)) tally.add(line, span);
      }
    });
  }
  tally.settle?.();
  return { state: tally.state, ...scan.notes };
}

export const searchJobs = { plan, find, fetchLines, count, filter, lookBack };
