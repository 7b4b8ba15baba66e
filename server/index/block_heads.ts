import { Buffer } from "node:buffer";
import { LEVELS } from "../../client/protocol/record.ts";
import { fullTime, headOf } from "./record_head.ts";

const [ZERO, LETTER_Z] = [0x30, 0x5a];
const BEFORE_TIME = Buffer.from('{"time":"');
const BEFORE_LEVEL = Buffer.from('Z","level":"');
const LEVEL_NAMES = LEVELS.map((level) => Buffer.from(`${level}"`));

/** Each zero stands for any digit. */
const SHORTEST_TIME = Buffer.from("0000-00-00T00:00:00.000");
const MORE_DIGITS = 6;

/**
 * Counts a block's records by level, and finds their earliest and latest time. It reads the usual head from the bytes,
 * because a string for each line cost more than all the rest of indexing. `headOf` is its plain twin, and reads the others.
 */
export class BlockHeads {
  readonly levels: number[] = LEVELS.map(() => 0);
  #bytes: Buffer;
  /** Where the earliest and the latest time of a usual head begin. */
  #earliest = -1;
  #latest = -1;
  #stamps: string[] = [];

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  /** With no record, `min` sorts after `max`. */
  get span(): { min: string; max: string } {
    const stampAt = (at: number) => this.#bytes.toString("latin1", at, this.#bytes.indexOf(LETTER_Z, at));
    const usual = this.#earliest < 0 ? [] : [stampAt(this.#earliest), stampAt(this.#latest)];
    const times = [...usual, ...this.#stamps].map(fullTime).sort();
    return { min: times.at(0) ?? "~", max: times.at(-1) ?? "" };
  }

  /** Takes the line at `start` if its head is the usual one, and gives the index past its time. Otherwise -1. */
  addUsual(start: number): number {
    const bytes = this.#bytes;
    const time = start + BEFORE_TIME.length;
    const timeEnd = has(bytes, start, BEFORE_TIME) ? endOfTime(bytes, time) : -1;
    if (timeEnd < 0 || !has(bytes, timeEnd, BEFORE_LEVEL)) return -1;

    let level = 0;
    while (!has(bytes, timeEnd + BEFORE_LEVEL.length, LEVEL_NAMES[level])) if (++level === LEVELS.length) return -1;
    this.levels[level]++;

    if (this.#latest < 0) this.#earliest = this.#latest = time;
    else if (isBefore(bytes, this.#latest, time)) this.#latest = time;
    else if (isBefore(bytes, time, this.#earliest)) this.#earliest = time;
    return timeEnd + 'Z"'.length;
  }

  addOther(start: number, end: number): void {
    const head = headOf(this.#bytes.toString("latin1", start, end));
    if (!head) return;
    this.levels[head.level]++;
    this.#stamps.push(head.stamp);
  }
}

function has(bytes: Buffer, start: number, wanted: Buffer): boolean {
  for (let at = 0; at < wanted.length; at++) if (bytes[start + at] !== wanted[at]) return false;
  return true;
}

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= ZERO + 9;
}

function endOfTime(bytes: Buffer, start: number): number {
  let end = start;
  for (let at = 0; at < SHORTEST_TIME.length; at++, end++) {
    if (SHORTEST_TIME[at] === ZERO ? !isDigit(bytes[end]) : bytes[end] !== SHORTEST_TIME[at]) return -1;
  }
  for (let more = 0; more < MORE_DIGITS && isDigit(bytes[end]); more++) end++;
  return end;
}

/** Of two times that differ only in trailing zeros, the shorter counts as earlier. */
function isBefore(bytes: Buffer, one: number, other: number): boolean {
  for (; bytes[one] === bytes[other]; one++, other++) if (bytes[one] === LETTER_Z) return false;
  return bytes[one] === LETTER_Z || (bytes[other] !== LETTER_Z && bytes[one] < bytes[other]);
}
