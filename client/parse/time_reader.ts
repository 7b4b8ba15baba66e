import { quoted, UserError } from "../protocol/user_error.ts";
import { DAY_SECONDS, dayNumber, isStoredTime, storedTime } from "./calendar.ts";
import { epochTime } from "./epoch.ts";
import { type DateOrder, DIGIT_FORMATS, fullYear, LETTER_FORMATS, type WallTime } from "./time_formats.ts";
import { Zone } from "./zone.ts";
import { type ZoneSuffix, zoneSuffixAt } from "./zone_suffix.ts";

/** A timestamp in a line. */
export interface Stamp {
  start: number;
  end: number;
  /** In stored form. Undefined where the text could mean more than one instant, or names none. */
  time: string | undefined;
  /** It states its zone, so it does not rest on `--timezone`. */
  zoned: boolean;
  /** The warning to give if this stamp is the line's time, and has none. */
  doubt?: string;
}

export interface TimeOptions {
  timezone?: string;
  dateOrder?: DateOrder;
}

const SWAPPABLE = "Some dates, like 01/02/2026, can be read in more than one order, so those records have the time " +
  "of receipt. Pass --date-order dmy, mdy or ymd.";
const SHARED_ABBREVIATION = "Some times have a zone such as CST or IST, which names several zones, so those records " +
  "have the time of receipt. Pass --timezone with the zone that is meant.";

const YEAR_AFTER = / ((?:19|20)\d\d)(?![\w.-]|:\w)/y;
// IIS writes UTC and doesn't say so. Its lines go on: [site] [server] address method path.
const W3C_REQUEST =
  / (?:W3SVC\d{1,9} (?:[\w.-]{1,64} )?)?[\da-f.:%]{3,50} [A-Z]{3,9} \/\S{0,2000} \S{1,2000} \d{2,5} /y;
// What Go, JavaScript and Java print after a whole timestamp.
const REMARK = /^(?: [A-Z+\-\d]{3,5})?(?: m=[+-][\d.]+| \([^()]*\)|\[[\w/+-]+\]|\])?$/;
const LONGEST_VALUE = 100;
// 29 February can be eight years back.
const YEARS_TO_TRY = 9;

/** Turns written timestamps into instants. */
export class TimeReader {
  readonly #zone: Zone;
  readonly #options: TimeOptions;
  #now = NaN;
  #year = 0;
  #receipt = "";

  constructor(options: TimeOptions) {
    const zone = Zone.named(options.timezone) ?? (options.timezone === undefined ? Zone.named("UTC") : undefined);
    if (!zone) throw new UserError(`There is no time zone ${quoted(options.timezone)}. Pass another to --timezone.`);
    this.#zone = zone;
    this.#options = options;
  }

  /** The time of receipt, in milliseconds. It also settles missing years. */
  get now(): number {
    return this.#now;
  }

  set now(now: number) {
    if (now === this.#now) return;
    const date = new Date(now);
    this.#now = now;
    this.#year = date.getUTCFullYear();
    this.#receipt = date.toISOString();
  }

  /** The time of receipt in stored form. */
  get receipt(): string {
    return this.#receipt;
  }

  /** Reads a field's whole value: a timestamp, or an epoch in any unit. */
  readValue(value: string): Stamp | undefined {
    if (value.length > LONGEST_VALUE) return undefined;
    const text = value.trim().replace(/^\[/, "");
    const time = isStoredTime(text) ? text : epochTime(text);
    if (time) return { start: 0, end: text.length, time, zoned: true };
    const stamp = this.readAt(text, 0);
    return stamp && REMARK.test(text.slice(stamp.end)) ? stamp : undefined;
  }

  /** Reads the timestamp that starts at `start`, if one does. */
  readAt(text: string, start: number): Stamp | undefined {
    const formats = text.charCodeAt(start) <= 0x39 ? DIGIT_FORMATS : LETTER_FORMATS;
    for (const format of formats) {
      format.pattern.lastIndex = start;
      const match = format.pattern.exec(text);
      if (!match) continue;

      const wall = format.read(match);
      let end = format.pattern.lastIndex;
      let suffix = zoneSuffixAt(text, end);
      end = suffix?.end ?? end;
      if (format.yearMayFollow && wall.year === undefined && matchesAt(YEAR_AFTER, text, end)) {
        wall.year = Number(text.slice(end, end + 5));
        suffix ??= zoneSuffixAt(text, end + 5);
        end = Math.max(end + 5, suffix?.end ?? 0);
      }
      if (!suffix && end === 19 && !this.#options.timezone && matchesAt(W3C_REQUEST, text, end)) {
        suffix = { end, offsets: [0] };
      }
      return this.#resolve(wall, suffix, { start, end, time: undefined, zoned: suffix !== undefined });
    }
  }

  #resolve(wall: WallTime, suffix: ZoneSuffix | undefined, stamp: Stamp): Stamp {
    if (wall.hour > 23 || wall.minute > 59 || wall.second > 60) return stamp;
    // A record can't hold a leap second. The last moment before it keeps the order.
    if (wall.second === 60) Object.assign(wall, { second: 59, fraction: "999".padEnd(wall.fraction.length, "9") });

    if (wall.numbers) {
      const readings = this.#readings(wall, wall.numbers);
      if (readings.length > 1) return { ...stamp, doubt: SWAPPABLE };
      if (readings.length === 0) return stamp;
      wall = readings[0];
    }

    const seconds = wall.year === undefined ? this.#inLatestYear(wall, suffix) : this.#seconds(wall, wall.year, suffix);
    if (seconds !== undefined) stamp.time = storedTime(seconds, wall.fraction);
    else if (suffix && suffix.offsets.length > 1) stamp.doubt = SHARED_ABBREVIATION;
    return stamp;
  }

  /** The different real dates that the numbers can mean. */
  #readings(wall: WallTime, [first, second, third]: string[]): WallTime[] {
    const year = third === undefined ? undefined : fullYear(third);
    const byOrder: Record<DateOrder, WallTime | undefined> = {
      dmy: { ...wall, year, month: +second, day: +first },
      mdy: { ...wall, year, month: +first, day: +second },
      ymd: third?.length === 2 ? { ...wall, year: fullYear(first), month: +second, day: +third } : undefined,
    };
    if (third === undefined) byOrder.ymd = byOrder.mdy;

    const dayOf = (reading?: WallTime) => reading && dayNumber(reading.year ?? 2000, reading.month, reading.day);
    const asked = this.#options.dateOrder && byOrder[this.#options.dateOrder];
    if (asked && dayOf(asked) !== undefined) return [asked];

    const days = new Map(Object.values(byOrder).map((reading) => [dayOf(reading), reading!]));
    days.delete(undefined);
    // A log is not from a later year, which rules out most wrong places for a year of two digits.
    const hasBegun = ({ year }: WallTime) => dayNumber(year!, 1, 1)! * DAY_SECONDS <= this.#tomorrow();
    return [...days.values()].filter((reading) => third?.length !== 2 || hasBegun(reading));
  }

  #tomorrow(): number {
    return this.#now / 1000 + DAY_SECONDS;
  }

  #inLatestYear(wall: WallTime, suffix: ZoneSuffix | undefined): number | undefined {
    const latest = wall.month === 1 ? this.#year + 1 : this.#year;
    for (let year = latest; year >= latest - YEARS_TO_TRY; year--) {
      const seconds = this.#seconds(wall, year, suffix);
      if (seconds !== undefined && seconds <= this.#tomorrow()) return seconds;
    }
  }

  #seconds(wall: WallTime, year: number, suffix: ZoneSuffix | undefined): number | undefined {
    const day = dayNumber(year, wall.month, wall.day);
    if (day === undefined) return undefined;
    const local = day * DAY_SECONDS + wall.hour * 3600 + wall.minute * 60 + wall.second;
    if (suffix?.offsets.length === 1) return local - suffix.offsets[0];

    const offset = (suffix?.zone ?? this.#zone).offsetAt(local);
    return !suffix || suffix.zone || suffix.offsets.includes(offset) ? local - offset : undefined;
  }
}

function matchesAt(pattern: RegExp, text: string, index: number): boolean {
  pattern.lastIndex = index;
  return pattern.test(text);
}
