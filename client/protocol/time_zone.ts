/** Whether this names a zone, such as `UTC`, `Europe/Berlin` or `+05:30`. */
export function isTimeZone(zone: string): boolean {
  try {
    return Boolean(Temporal.Now.zonedDateTimeISO(zone));
  } catch {
    return false;
  }
}
