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
        end: date.add({ days: 1 }).toZonedDateTime(this.#timezone).epochMilliseconds,
      };
    }
    return this.#day.name;
  }
}
