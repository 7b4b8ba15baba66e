// Anything deeper is rare, and may be a cycle.
const DEEPEST = 8;

/** The tuned twin of `JsonWriter`: the runtime's own JSON, for a small value for which the two are the same. */
export function plainJson(value: unknown, room: number): string | undefined {
  if (roomAfter(value, room, DEEPEST) < 0) return undefined;
  const json = JSON.stringify(value);
  // Perhaps half a surrogate pair.
  return json.includes("\\ud") ? undefined : json;
}

/** Negative if the value is too large, or holds anything but plain objects, lists and what JSON has words for. */
function roomAfter(value: unknown, room: number, depth: number): number {
  if (typeof value === "string") return room - value.length - 1;
  if (typeof value !== "object") return typeof value === "boolean" || Number.isFinite(value) ? room - 1 : -1;
  if (value === null) return room - 1;
  if (depth === 0 || (value as Partial<Date>).toJSON) return -1;

  if (Array.isArray(value)) {
    for (let index = 0; index < value.length && room >= 0; index++) room = roomAfter(value[index], room, depth - 1);
    return room - 1;
  }
  if (Object.getPrototypeOf(value) !== Object.prototype) return -1;
  for (const key in value) {
    room = roomAfter((value as Record<string, unknown>)[key] ?? null, room - key.length, depth - 1);
    if (room < 0) break;
  }
  return room - 1;
}
