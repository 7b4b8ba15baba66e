const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const UNITS: [name: string, milliseconds: number][] = [["d", 86_400_000], ["h", 3_600_000], ["m", 60_000], ["s", 1000]];

const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const WHOLE = new Intl.NumberFormat("en");

/** How far the clock on show is ahead of UTC at a time, in milliseconds. */
export function zoneOffset(time: number, utc: boolean): number {
  return utc ? 0 : new Date(time).getTimezoneOffset() * -60_000;
}

/** `2026-12-21T09:30:00.123`, or nothing for a time that is none. */
export function isoOf(time: number, utc: boolean): string {
  return Number.isNaN(time) ? "" : new Date(time + zoneOffset(time, utc)).toISOString().slice(0, -1);
}

/** `09:30:00.123` */
export function clockOf(time: number, utc: boolean): string {
  return isoOf(time, utc).slice(-12);
}

/** `Dec 21`, or in another year `Dec 21 2025`. */
export function dayOf(time: number, utc: boolean): string {
  const [year, month, day] = isoOf(time, utc).split(/[-T]/);
  if (day === undefined) return "";
  return `${MONTHS[Number(month) - 1]} ${day}${Number(year) === new Date().getFullYear() ? "" : ` ${year}`}`;
}

/** `5m`, in the largest unit that fits. */
export function spanOf(milliseconds: number): string {
  const [name, size] = UNITS.find(([, size]) => milliseconds >= size) ?? ["ms", 1];
  return `${Math.floor(milliseconds / size)}${name}`;
}

export function ago(time: string): string {
  const elapsed = Date.now() - Date.parse(time);
  return elapsed < 5000 ? "now" : `${spanOf(elapsed)} ago`;
}

export function compactCount(count: number): string {
  return COMPACT.format(count).replace("K", "k");
}

/** `1 line`, `1,200 lines` */
export function counted(count: number, noun: string): string {
  return `${WHOLE.format(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** `1.2 kB/s`, brief enough for a side bar. */
export function rateOf(bytesPerSecond: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytesPerSecond, 1)) / 3), 3);
  const value = bytesPerSecond / 1000 ** power;
  return `${value.toFixed(power > 0 && value < 10 ? 1 : 0)} ${["B", "kB", "MB", "GB"][power]}/s`;
}
