// Every name in a data folder.
import { join } from "../../client/std/path.ts";

const COMPRESSED = ".zst";

export class DataPaths {
  readonly format: string;
  readonly lock: string;
  readonly tokens: string;
  readonly tokensLock: string;
  readonly checkpoint: string;
  readonly forward: string;
  readonly journal: string;
  readonly streams: string;
  readonly damaged: string;
  readonly indexes: string;
  readonly cluster: string;
  readonly member: string;

  /** With a `shard`, the checkpoint is that shard's. */
  constructor(readonly root: string, readonly shard?: number) {
    this.cluster = join(root, "cluster");
    this.member = join(this.cluster, "member.json");
    this.format = join(root, "format.json");
    this.lock = join(root, "lock");
    this.tokens = join(root, "tokens.json");
    this.tokensLock = join(root, "tokens.lock");
    this.checkpoint = shard === undefined ? join(root, "checkpoint") : join(this.cluster, `checkpoint.${shard}`);
    this.forward = join(root, "forward.json");
    this.journal = join(root, "journal");
    this.streams = join(root, "streams");
    this.damaged = join(root, "damaged");
    this.indexes = join(root, "index");
  }

  stream(stream: string): string {
    return join(this.streams, stream);
  }

  dayFile(stream: string, file: string): string {
    return join(this.streams, stream, file);
  }

  compressedFile(stream: string, file: string): string {
    return this.dayFile(stream, file) + COMPRESSED;
  }

  indexFolder(stream: string): string {
    return join(this.indexes, stream);
  }

  index(stream: string, file: string): string {
    return join(this.indexes, stream, `${file}.index`);
  }

  currentLink(stream: string): string {
    return join(this.streams, stream, "current");
  }

  segment(firstPosition: number): string {
    return join(this.journal, `${String(firstPosition).padStart(16, "0")}.journal`);
  }

  /** A new place for damaged bytes that came from the file `name`. */
  keptAside(name: string): string {
    return join(this.damaged, `${name}.${crypto.randomUUID().slice(0, 8)}`);
  }
}

/** The position of the first entry in the journal segment of this name. */
export function parseSegmentName(name: string): number | undefined {
  return /^\d{16}\.journal$/.test(name) ? parseInt(name, 10) : undefined;
}

const DAY_FILE = /^\d{4}-\d\d-\d\d\.(?:\d{4}|[1-9]\d{4,8})\.ndjson$/;
const DAY_LENGTH = "2026-12-21".length;

export function isDayFile(name: string): boolean {
  return DAY_FILE.test(name);
}

/** The day file that a name in a stream's folder holds, plain or compressed. */
export function dayFileNamed(name: string): string | undefined {
  const file = name.endsWith(COMPRESSED) ? name.slice(0, -COMPRESSED.length) : name;
  return isDayFile(file) ? file : undefined;
}

export function dayOf(file: string): string {
  return file.slice(0, DAY_LENGTH);
}

function partOf(file: string): number {
  return parseInt(file.slice(DAY_LENGTH + 1), 10);
}

/** The file that a stream opens on `day`, after `previous`. */
export function nextDayFile(day: string, previous: string | undefined): string {
  const part = previous !== undefined && dayOf(previous) === day ? partOf(previous) + 1 : 1;
  return `${day}.${String(part).padStart(4, "0")}.ndjson`;
}

/** Oldest first. Part 10000 follows part 9999. */
export function compareDayFiles(a: string, b: string): number {
  if (dayOf(a) === dayOf(b)) return partOf(a) - partOf(b);
  return a < b ? -1 : 1;
}

/** Where a file is made before it is renamed to `path`. A crash can leave one, and nothing reads it. */
export function temporaryFor(path: string): string {
  return `${path}.tmp`;
}
