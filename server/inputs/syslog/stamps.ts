import type { TimeReader } from "../../../client/parse/time_reader.ts";

const PRECISE = /^\d{4}-\d\d-\d\dT\d\d:\d\d:[0-5]\d\.\d{3,9}(?:Z|[+-]\d\d:\d\d)$/;
const SECOND_END = "2026-12-21T09:30:00".length;

/** Whether it has a date, a zone, and a fraction that a record keeps as it is. */
export function isPrecise(stamp: string): boolean {
  return PRECISE.test(stamp);
}

/** Reads messages' timestamps as `TimeReader.readValue` does, but each second only once in a run of them. */
export class Stamps {
  #times: TimeReader;
  /** The last that was read in full, and the receipt that settled its year. */
  #last = { stamp: "", now: NaN, time: undefined as string | undefined };
  /** The last precise one, without its fraction. */
  #second = { written: "", zone: "", stored: "" };

  constructor(times: TimeReader) {
    this.#times = times;
  }

  timeOf(stamp: string): string | undefined {
    const precise = isPrecise(stamp);
    const { written, zone, stored } = this.#second;
    if (precise && stamp.slice(0, SECOND_END) === written && stamp.endsWith(zone)) {
      return stored + stamp.slice(SECOND_END, -zone.length) + "Z";
    }

    const { now } = this.#times;
    if (stamp === this.#last.stamp && now === this.#last.now) return this.#last.time;
    const time = this.#times.readValue(stamp)?.time;
    this.#last = { stamp, now, time };
    if (precise && time) {
      const zone = stamp.endsWith("Z") ? "Z" : stamp.slice(-"+01:00".length);
      this.#second = { written: stamp.slice(0, SECOND_END), zone, stored: time.slice(0, SECOND_END) };
    }
    return time;
  }
}
