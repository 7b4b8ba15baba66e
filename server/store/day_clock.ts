/** Names the day of an instant in one time zone. The zone's rules are consulted once a day. */
export class DayClock {
  #timezone: string;
  #day = { name: "", start: 0, end: 0 };

  constructor(timezone: string) {
    this.#timezone = timezone;
  }

  /** As `YYYY-MM-DD`. */
  dayAt(time: number): string {
    if (time < this.#day.start || time >= this.#day.end) {
      const date = Temporal.Instant.fromEpochMilliseconds(time).toZonedDateTimeISO(this.#timezone).toPlainDate();
      this.#day = {
        name: date.toString(),
        start: date.toZonedDateTime(this.#timezone).epochMilliseconds,
        end: endOfDay(date.toString(), this.#timezone),
      };
    }
    return this.#day.name;
  }
}

/** The first instant of the day after `day`, in milliseconds since 1970. */
export function endOfDay(day: string, timezone: string): number {
  return Temporal.PlainDate.from(day).add({ days: 1 }).toZonedDateTime(timezone).epochMilliseconds;
}
