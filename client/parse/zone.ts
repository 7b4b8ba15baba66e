import { DAY_SECONDS } from "./calendar.ts";

const MAX_CACHED_DAYS = 4096;
const MAX_CACHED_ZONES = 256;

/** A time zone that remembers its offsets. */
export class Zone {
  static readonly #known = new Map<string, Zone | undefined>();
  static #own: string | undefined;

  /** For each day: its offset in seconds, or the two offsets and the wall-clock second at which the later begins. */
  readonly #days = new Map<number, { before: number; after: number; change: number }>();

  private constructor(readonly name: string) {}

  /** The zone of that name, by default this machine's. Undefined if there is none. */
  static named(name: string = Zone.#own ??= Temporal.Now.timeZoneId()): Zone | undefined {
    if (!Zone.#known.has(name)) {
      if (Zone.#known.size >= MAX_CACHED_ZONES) Zone.#known.clear();
      Zone.#known.set(name, exists(name) ? new Zone(name) : undefined);
    }
    return Zone.#known.get(name);
  }

  /** Seconds ahead of UTC when the clock on the wall shows `wall`. An hour that comes twice is taken as the first. */
  offsetAt(wall: number): number {
    const day = Math.floor(wall / DAY_SECONDS);
    const offsets = this.#days.get(day) ?? this.#lookUp(day);
    return wall < offsets.change ? offsets.before : offsets.after;
  }

  #lookUp(day: number): { before: number; after: number; change: number } {
    const eve = new Temporal.Instant(BigInt((day - 1) * DAY_SECONDS) * 1_000_000_000n).toZonedDateTimeISO(this.name);
    const next = eve.getTimeZoneTransition("next");
    const before = eve.offsetNanoseconds / 1e9;
    const after = next ? next.offsetNanoseconds / 1e9 : before;
    const offsets = {
      before,
      after,
      change: next ? next.epochMilliseconds / 1000 + Math.max(before, after) : Infinity,
    };

    if (this.#days.size >= MAX_CACHED_DAYS) this.#days.clear();
    this.#days.set(day, offsets);
    return offsets;
  }
}

function exists(name: string): boolean {
  try {
    return Boolean(Temporal.Now.zonedDateTimeISO(name));
  } catch {
    return false;
  }
}
