// Date arithmetic in plain numbers. A Date or a Temporal object for each line would cost more than all the rest.

export const DAY_SECONDS = 86_400;

const MONTH_LENGTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
const DAYS_BEFORE_1970 = 719_528;

/** Days since 1970, or undefined if there is no such date. */
export function dayNumber(year: number, month: number, day: number): number | undefined {
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  if (!(day >= 1 && day <= MONTH_LENGTHS[month - 1] + (isLeap && month === 2 ? 1 : 0))) return undefined;
  const leapDays = Math.ceil(year / 4) - Math.ceil(year / 100) + Math.ceil(year / 400) + (isLeap && month > 2 ? 1 : 0);
  return year * 365 + leapDays + DAYS_BEFORE_MONTH[month - 1] + day - 1 - DAYS_BEFORE_1970;
}

const FIRST_SECOND = dayNumber(0, 1, 1)! * DAY_SECONDS;
const END_SECOND = dayNumber(10_000, 1, 1)! * DAY_SECONDS;
const TWO_DIGITS = Array.from({ length: 60 }, (_, value) => String(value).padStart(2, "0"));
const SECONDS_TEXT = TWO_DIGITS.map((digits) => `:${digits}.`);

let lastDay = NaN;
let lastDayText = "";
let lastMinute = NaN;
let lastMinuteText = "";

/** A record's `time`, from whole seconds since 1970 and the digits after them. Undefined outside years 0 to 9999. */
export function storedTime(seconds: number, fraction: string): string | undefined {
  if (!(seconds >= FIRST_SECOND && seconds < END_SECOND)) return undefined;
  const minute = Math.floor(seconds / 60);
  if (minute !== lastMinute) {
    const day = Math.floor(seconds / DAY_SECONDS);
    if (day !== lastDay) lastDayText = new Date(day * DAY_SECONDS * 1000).toISOString().slice(0, 11);
    const ofDay = minute - day * 1440;
    // Joined, not added: that gives one flat string, which is cheaper to copy into each record.
    lastMinuteText = [lastDayText, TWO_DIGITS[Math.floor(ofDay / 60)], ":", TWO_DIGITS[ofDay % 60]].join("");
    lastDay = day;
    lastMinute = minute;
  }
  const digits = fraction.length < 3 ? fraction.padEnd(3, "0") : fraction.length > 9 ? fraction.slice(0, 9) : fraction;
  return lastMinuteText + SECONDS_TEXT[seconds - minute * 60] + digits + "Z";
}

const STORED_TIME = /^\d{4}-\d\d-\d\dT(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\.\d{3,9}Z$/;

/** Whether `text` can be a record's `time` as it is. */
export function isStoredTime(text: string): boolean {
  return STORED_TIME.test(text) && dayNumber(+text.slice(0, 4), +text.slice(5, 7), +text.slice(8, 10)) !== undefined;
}
