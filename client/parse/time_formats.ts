export type DateOrder = "dmy" | "mdy" | "ymd";

/** A date and a time of day, as written. */
export interface WallTime {
  /** Undefined where the format has none. */
  year: number | undefined;
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
  fraction: string;
  /** Set, in place of year, month and day, where the date is numbers in an order that the format does not fix. */
  numbers: string[] | undefined;
}

export interface TimeFormat {
  /** Sticky. Every repeat in it is bounded, so no line can make it slow. */
  pattern: RegExp;
  read(match: RegExpExecArray): WallTime;
  /** The year may come last, after the time and its zone. */
  yearMayFollow?: boolean;
}

const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const MONTH_NUMBERS = new Map(MONTHS.flatMap((name, index) => {
  return [[name, index + 1], [name[0].toUpperCase() + name.slice(1), index + 1]];
}));

const MONTH = "(jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|" +
  "oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\\.?";
const WEEKDAY = "(?:(?:mon|tue|wed|thu|fri|sat|sun)(?:[a-z]{0,3}day)?,? {1,2})?";
const DAY = String.raw`(\d\d?)(?:st|nd|rd|th)?`;
const GAP = String.raw`(?:,? {1,3}|[T_:\t,-]| [-@|] | at )`;

// Each clock has five groups: hour, minute, second, fraction, and the A or P of a 12-hour clock.
const FRACTION = String.raw`(?:[.,:](?!\d{1,3}\.\d{1,3}\.\d)(\d{1,18}))?`;
const HALF = String.raw`(?:[ \u202f]?([AP])\.?M\b\.?)?`;
const CLOCK = String.raw`(\d\d?):(\d\d?):(\d\d?)(?!\d)${FRACTION}${HALF}`;
const ANY_CLOCK = String.raw`(\d\d?)[:.-](\d\d)(?:[:.-](\d\d)(?!\d)${FRACTION}|(?<=:\d\d)(?![:.]?\d))${HALF}`;
const PACKED_CLOCK = String.raw`(\d\d)(\d\d)(\d\d)(?!\d)(?:[.,](\d{1,18}))?()`;

function format(source: string, read: TimeFormat["read"], yearMayFollow = false): TimeFormat {
  return { pattern: new RegExp(source, "iy"), read, yearMayFollow };
}

function wallTime(match: RegExpExecArray, year: number | undefined, month: number, day: number): WallTime {
  const clock = match.length - 5;
  const half = match[clock + 4];
  let hour = small(match[clock]);
  if (half && hour <= 12) hour = hour % 12 + (half === "P" || half === "p" ? 12 : 0);

  let fraction = match[clock + 3] ?? "";
  // After a colon it is a count of milliseconds, which some write without its zeros.
  if (fraction.length === 1 || fraction.length === 2) {
    if (match[0].endsWith(`:${fraction}`)) fraction = fraction.padStart(3, "0");
  }
  const second = small(match[clock + 2] ?? "0");
  return { year, month, day, hour, minute: small(match[clock + 1]), second, fraction, numbers: undefined };
}

/** The value of a few digits. Much faster than `Number` on a string that was just cut from a line. */
function small(digits: string): number {
  let value = 0;
  for (let index = 0; index < digits.length; index++) value = value * 10 + digits.charCodeAt(index) - 0x30;
  return value;
}

/** Reads two digits as POSIX does: 69 to 99 are the 1900s. */
export function fullYear(digits: string): number {
  const year = small(digits);
  return digits.length > 2 ? year : year + (year < 69 ? 2000 : 1900);
}

function monthNumber(name: string): number {
  return MONTH_NUMBERS.get(name) ?? MONTH_NUMBERS.get(name.slice(0, 3).toLowerCase())!;
}

const optionalYear = (digits: string | undefined) => digits ? fullYear(digits) : undefined;

const yearMonthDay = (match: RegExpExecArray) =>
  wallTime(match, optionalYear(match[1]), small(match[2]), small(match[3]));

const dayNameYear = (match: RegExpExecArray) =>
  wallTime(match, optionalYear(match[3]), monthNumber(match[2]), small(match[1]));

function openOrder(match: RegExpExecArray): WallTime {
  return { ...wallTime(match, undefined, 0, 0), numbers: match.slice(1, -5) };
}

const ISO_DATE = String.raw`(\d{4})[-/.](\d\d?)[-/.](\d\d?)`;

/** Formats that start with a digit, the most common first. */
export const DIGIT_FORMATS: TimeFormat[] = [
  // ISO 8601 and its relatives: 2026-12-21T09:30:00, 2026/12/21 09:30:00, 2026-12-21-09.30.00
  format(ISO_DATE + GAP + ANY_CLOCK, yearMonthDay),
  // Web servers, Tomcat, Redis: 21/Dec/2026:09:30:00, 21-Dec-2026 09:30:00, 21 Dec 09:30:00
  format(String.raw`${DAY}[-/ ]?${MONTH}(?:[-/ ]?(\d{4}|\d\d))?${GAP}${CLOCK}`, dayNameYear),
  format(String.raw`${DAY}[-/ ]${MONTH}[-/ ](\d{4})${GAP}${ANY_CLOCK}`, dayNameYear),
  // Android's logcat, known by what follows: 12-21 09:30:00.123  1702  2395 D
  format(String.raw`()(\d\d)-(\d\d) ${CLOCK}(?= {1,6}(?:\d{1,7} {1,6}\d{1,7} [VDIWEFA] |[VDIWEFA]/))`, yearMonthDay),
  // 21/12/2026 09:30:00, 12/21/26 9:30 AM, 21.12.2026 09:30:00
  format(String.raw`(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)${GAP}${ANY_CLOCK}`, openOrder),
  format(String.raw`(\d\d?)[-/.](\d\d?)\.?[ -]${CLOCK}`, openOrder),
  // 20261221-9:30:0:123, 20261221T093000
  format(String.raw`((?:19|20)\d\d)(\d\d)(\d\d)[T _-]${CLOCK}`, yearMonthDay),
  format(String.raw`((?:19|20)\d\d)-?(\d\d)-?(\d\d)[T _-]${PACKED_CLOCK}`, yearMonthDay),
  // Old MySQL and HDFS: 261221  9:30:00, 261221 093000 148 INFO
  format(String.raw`(\d\d)(\d\d)(\d\d) {1,2}${CLOCK}(?=\t| \[| InnoDB| mysqld|$)`, yearMonthDay),
  format(
    String.raw`(\d\d)(\d\d)(\d\d) ${PACKED_CLOCK}(?= \d{1,9} (?:TRACE|DEBUG|INFO|WARN|ERROR|FATAL) )`,
    yearMonthDay,
  ),
  // 2026-Dec-21 09:30:00, 2026年12月21日 09:30:00
  format(
    String.raw`(\d{4})[-/ ]${MONTH}[-/ ] ?(\d\d?)${GAP}${CLOCK}`,
    (match) => wallTime(match, small(match[1]), monthNumber(match[2]), small(match[3])),
  ),
  format(String.raw`(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일] ?${CLOCK}`, yearMonthDay),
];

/** Formats that start with a letter. */
export const LETTER_FORMATS: TimeFormat[] = [
  // Syslog, ctime, java.util.logging: Dec 21 09:30:00, Mon Dec 21 09:30:00 2026, Dec 21, 2026 9:30:00 AM
  format(
    String.raw`${WEEKDAY}${MONTH}(?: {1,2}|[-/])${DAY}(?:(?:,? |[-/])(\d{4}))?${GAP}${CLOCK}`,
    (match) => wallTime(match, optionalYear(match[3]), monthNumber(match[1]), small(match[2])),
    true,
  ),
  // glog and klog: I1221 09:30:00.123456, I20261221 09:30:00.123456
  format(String.raw`[IWEF](\d{4})?(\d\d)(\d\d) ${CLOCK}`, yearMonthDay),
  // Mail and HTTP: Mon, 21 Dec 2026 09:30:00
  format(String.raw`${WEEKDAY}${DAY}[- ]${MONTH}[- ](\d{4}|\d\d)${GAP}${CLOCK}`, dayNameYear),
  format(WEEKDAY + ISO_DATE + GAP + CLOCK, yearMonthDay),
  format(
    String.raw`${WEEKDAY}${MONTH} ${DAY},? (\d{4})${GAP}${ANY_CLOCK}`,
    (match) => wallTime(match, small(match[3]), monthNumber(match[1]), small(match[2])),
  ),
];
