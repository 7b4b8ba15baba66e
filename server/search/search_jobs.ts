// What a search worker does. Each job is short, so that searches take turns and stop soon when they are told to.
import { Buffer } from "node:buffer";
import { isJson } from "../../client/parse/json_members.ts";
import { MIB } from "../../client/protocol/limits.ts";
import { BestHits, compareHits, type Extent, type Hit, keysAround, type PageRequest } from "./hit_order.ts";
import { type Criteria, type FileRef, Scan, type ScanNotes } from "./scan.ts";
import type { ScannedFile } from "./scanned_file.ts";
import { createTally, type TallySpec } from "./tally.ts";

export const SPAN_BYTES = 16 * MIB;

/** A stretch of a file in which the index can't rule out a match. */
export interface Span extends FileRef, Extent {
  /** How much of it has to be read, at most. */
  bytes: number;
}

export interface Plan extends ScanNotes {
  spans: Span[];
  /** Files whose index stops short of their end, and by how much. */
  unindexed: (FileRef & { lacking: number })[];
}

/** With `measure`, lines that the index lacks are read now for their times, to spare reading them for every page. */
function plan(input: Criteria & { files: FileRef[]; measure: boolean }, checkCancelled: () => void): Plan {
  const scan = new Scan(input, checkCancelled);
  const result: Omit<Plan, keyof ScanNotes> = { spans: [], unindexed: [] };

  for (const ref of input.files) {
    scan.open(ref, (file) => {
      const { size } = file.day;
      const add = (extents: Extent[], end = Math.min(extents.at(-1)?.end ?? 0, size)) => {
        if (extents.length > 0 && extents[0].start < end) result.spans.push({ ...ref, ...enclosing(extents), end });
      };
      for (const page of file.pages) add(file.candidates(page, scan.query.filter, scan.touchesTimes));

      if (file.indexedEnd < size) result.unindexed.push({ ...ref, lacking: size - file.indexedEnd });
      for (const extent of file.cut(file.indexedEnd, size, SPAN_BYTES)) {
        add(input.measure ? measured(scan, file, extent) : [extent]);
      }
    });
  }
  return { ...result, ...scan.notes };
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
  const best = new BestHits(input.request);
  const { order } = input.request;

  for (const span of input.spans) {
    if (!best.mayWantFrom(span, span)) continue;
    scan.open(span, (file) => {
      // The most promising first, so that the rest need not be read.
      const before = (piece: Extent) => keysAround(order, span, piece).before;
      const pieces = scan.pieces(file, span.start, span.end).sort((a, b) => compareHits(order, before(a), before(b)));

      for (const piece of pieces) {
        if (!best.mayWantFrom(span, piece)) continue;
        for (const line of scan.candidates(file, piece, order)) {
          const hit = {
            time: line.time,
            stream: span.stream,
            file: span.file,
            offset: line.offset,
            line: line.text,
          };
          // A hit goes into the answer as it is, so a line that someone has spoiled would spoil the answer.
          if (best.wants(hit) && scan.matches(line) && isJson(line.text)) best.add(hit);
        }
      }
    });
  }
  return { hits: best.hits, ...scan.notes };
}

function count(
  input: Criteria & { spans: Span[]; spec: TallySpec },
  checkCancelled: () => void,
): ScanNotes & { state: unknown } {
  const scan = new Scan(input, checkCancelled);
  const tally = createTally(input.spec);
  const { levels } = scan.query;

  for (const span of input.spans) {
    scan.open(span, (file) => {
      for (const piece of scan.pieces(file, span.start, span.end)) {
        const counts = levels && piece.levels?.map((count, level) => levels[level] ? count : 0);
        if (counts && scan.liesWithinTimes(piece) && tally.addCounts?.(piece, counts)) continue;
        for (const line of scan.candidates(file, piece)) if (scan.matches(line)) tally.add(line);
      }
    });
  }
  return { state: tally.state, ...scan.notes };
}

/** The matching lines from `start` up to `end`, and where each begins. */
export interface Filtered {
  lines: Uint8Array;
  offsets: number[];
  end: number;
}

/** For a viewer: the next matching lines, `limit` bytes at most unless the first is longer. */
function filter(
  input: Criteria & FileRef & { start: number; limit: number },
  checkCancelled: () => void,
): Filtered | undefined {
  const scan = new Scan(input, checkCancelled);
  return scan.open(input, (file) => {
    const [span] = file.cut(input.start, file.day.size, SPAN_BYTES);
    if (!span) return undefined;
    const offsets: number[] = [];
    let [text, bytes] = ["", 0];
    const upTo = (end: number): Filtered => ({ lines: new TextEncoder().encode(text), offsets, end });

    for (const piece of scan.pieces(file, span.start, span.end)) {
      for (const line of scan.candidates(file, piece).filter(scan.matches)) {
        bytes += Buffer.byteLength(line.text) + 1;
        if (bytes > input.limit && offsets.length > 0) return upTo(line.offset);
        text += line.text + "\n";
        offsets.push(line.offset);
      }
    }
    return upTo(span.end);
  });
}

/** For a viewer: looks back from `size` for `wanted` matching lines. It stops at `reached` if it needs more time. */
function lookBack(
  input: Criteria & FileRef & { wanted: number },
  checkCancelled: () => void,
): { found: number; earliest?: number; reached: number } | undefined {
  const scan = new Scan(input, checkCancelled);
  return scan.open(input, (file) => {
    const { size } = file.day;
    // Further back than the longest line, so that the start of one is passed.
    const reached = size > 2 * SPAN_BYTES ? file.day.lineStartFrom(size - 2 * SPAN_BYTES) : 0;
    let found = 0;
    let earliest: number | undefined;

    for (const piece of scan.pieces(file, reached, size).reverse()) {
      for (const line of scan.candidates(file, piece, "desc").filter(scan.matches)) {
        earliest = line.offset;
        if (++found === input.wanted) return { found, earliest, reached };
      }
    }
    return { found, earliest, reached };
  });
}

export const searchJobs = { plan, find, count, filter, lookBack };
