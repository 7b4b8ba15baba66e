import { type Buffer, isAscii } from "node:buffer";
import { MIB } from "../../client/protocol/limits.ts";
import { LEVELS, LINE_FEED } from "../../client/protocol/record.ts";
import { isTelemetry } from "../../client/query/is_telemetry.ts";
import { type Leaf, leavesOf } from "../../client/query/leaves.ts";
import { compileMatcher, type Matcher } from "../../client/query/matcher.ts";
import { parseQuery } from "../../client/query/parse_query.ts";
import type { Query } from "../../client/query/query.ts";
import { DataPaths } from "../disk/names.ts";
import { DayFileReader } from "../index/day_file_reader.ts";
import { fullTime, headOf, type RecordHead } from "../index/record_head.ts";
import { DamagedFile } from "../store/seek_table.ts";
import { type BlockFilter, compileBlockFilter, onlyLevels } from "./block_filter.ts";
import type { Extent, Order } from "./hit_order.ts";
import { candidateLines, needlesOf } from "./needles.ts";
import { type Piece, ScannedFile } from "./scanned_file.ts";

/** How much of a file one job takes on where no index page says. */
export const SPAN_BYTES = 16 * MIB;

/** Which records of which data folder. The bounds have 9 fraction digits. */
export interface Criteria {
  root: string;
  query: string;
  since?: string;
  until?: string;
  telemetry?: "hide" | "only";
  /** What every wanted record matches too. It spares reading, and records that do not match it may still be given. */
  narrowing?: Query;
}

/** A day file, of which only the first `size` bytes may be seen. */
export interface FileRef {
  stream: string;
  file: string;
  size: number;
}

/** What a scan has to say beside its result. */
export interface ScanNotes {
  scanned: number;
  damaged: (FileRef & { problem: string })[];
}

/** A line of a piece. Its leaves are read once, and only if something asks for them. */
export class Line {
  #leaves: Leaf[] | undefined;

  constructor(readonly offset: number, readonly end: number, readonly text: string, readonly head: RecordHead) {}

  get time(): string {
    return fullTime(this.head.stamp);
  }

  get leaves(): Leaf[] {
    return this.#leaves ??= leavesOf(this.text);
  }
}

interface Compiled {
  key: string;
  matcher: Matcher;
  filter: BlockFilter;
  needles: Uint8Array[] | undefined;
  /** If the query asks only for levels: whether it takes each. */
  levels: boolean[] | undefined;
}

// One search is many jobs in a row.
let last: Compiled | undefined;

const HAS_KIND: Query = { kind: "exists", field: "_kind" };

function compile({ query: source, telemetry, narrowing }: Criteria): Compiled {
  narrowing ??= telemetry === "only" ? HAS_KIND : undefined;
  const key = JSON.stringify([source, narrowing]);
  if (last?.key === key) return last;
  const query = parseQuery(source);
  const narrowed: Query = narrowing ? { kind: "and", parts: [query, narrowing] } : query;
  const names = onlyLevels(query);
  const levels = names && LEVELS.map((level) => names.includes(level));
  return last = {
    key,
    matcher: compileMatcher(query),
    filter: compileBlockFilter(narrowed),
    needles: needlesOf(narrowed),
    levels,
  };
}

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** One job's reading of day files for one query, in a worker. */
export class Scan {
  readonly notes: ScanNotes = { scanned: 0, damaged: [] };
  readonly query: Compiled;
  #criteria: Criteria;
  #paths: DataPaths;
  #checkCancelled: () => void;

  constructor(criteria: Criteria, checkCancelled: () => void) {
    this.query = compile(criteria);
    this.#criteria = criteria;
    this.#paths = new DataPaths(criteria.root);
    this.#checkCancelled = checkCancelled;
  }

  /** Does nothing with a file that is gone, and notes one that is damaged. */
  open<T>(ref: FileRef, use: (file: ScannedFile) => T): T | undefined {
    this.#checkCancelled();
    return this.unlessDamaged(ref, () => {
      using day = DayFileReader.open(this.#paths, ref.stream, ref.file, ref.size);
      using file = day && new ScannedFile(this.#paths, ref.stream, ref.file, day);
      return file && use(file);
    });
  }

  /** Notes the file if `read` finds it damaged. */
  unlessDamaged<T>(ref: FileRef, read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof DamagedFile)) throw error;
      this.notes.damaged.push({ stream: ref.stream, file: ref.file, size: ref.size, problem: error.message });
    }
  }

  touchesTimes = ({ min, max }: Pick<Extent, "min" | "max">): boolean => {
    const { since, until } = this.#criteria;
    return min <= max && (since === undefined || max >= since) && (until === undefined || min < until);
  };

  liesWithinTimes({ min, max }: Extent): boolean {
    return this.#isWithinTimes(min) && this.#isWithinTimes(max);
  }

  pieces(file: ScannedFile, start: number, end: number): Piece[] {
    return file.pieces(start, end, this.query.filter, this.touchesTimes);
  }

  /** How many of a piece's records match, by level, if the index alone can tell. */
  countsOf(piece: Piece): number[] | undefined {
    const { levels } = this.query;
    const { telemetry } = this.#criteria;
    if (!levels || !this.liesWithinTimes(piece) || (telemetry && !piece.telemetry)) return undefined;
    return piece.levels?.map((count, level) => {
      if (!levels[level]) return 0;
      const ofTelemetry = piece.telemetry?.[level] ?? 0;
      return telemetry === "only" ? ofTelemetry : telemetry === "hide" ? count - ofTelemetry : count;
    });
  }

  /**
   * The piece's records within the times that may match; `matches` has the last word. One at a time, so that each is
   * garbage before the next is made. Read nothing else meanwhile.
   */
  *candidates(file: ScannedFile, piece: Piece, order: Order = "asc"): Generator<Line> {
    this.#checkCancelled();
    const bytes = file.day.read(piece.start, piece.end);
    this.notes.scanned += bytes.length;
    const { needles } = this.query;
    const isAllWithinTimes = this.liesWithinTimes(piece);
    const starts = needles ? candidateLines(bytes, needles, piece.plain ?? false) : lineStarts(bytes);

    // Decoding all at once is far quicker for many lines, and in ASCII the indexes agree.
    const whole = starts.length > 16 && isAscii(bytes) ? decoder.decode(bytes) : undefined;
    for (const start of order === "asc" ? starts : starts.reverse()) {
      const end = whole ? whole.indexOf("\n", start) : bytes.indexOf(LINE_FEED, start);
      if (end < 0) continue;
      const text = whole ? whole.slice(start, end) : decoder.decode(bytes.subarray(start, end));
      const head = headOf(text);
      const line = head && new Line(piece.start + start, piece.start + end + 1, text, head);
      if (line && (isAllWithinTimes || this.#isWithinTimes(line.time))) yield line;
    }
  }

  #isWithinTimes(time: string): boolean {
    const { since, until } = this.#criteria;
    return (since === undefined || time >= since) && (until === undefined || time < until);
  }

  matches = (line: Line): boolean => {
    const { telemetry } = this.#criteria;
    if (telemetry && isTelemetry(line.text) !== (telemetry === "only")) return false;
    if (this.query.levels) return this.query.levels[line.head.level];
    this.#checkCancelled();
    return this.query.matcher(line.leaves);
  };
}

function lineStarts(bytes: Buffer): number[] {
  const starts: number[] = [];
  for (let at = 0; at < bytes.length; at = bytes.indexOf(LINE_FEED, at) + 1 || bytes.length) starts.push(at);
  return starts;
}
