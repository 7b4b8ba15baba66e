const SIZE_UNITS: Record<string, number> = { "": 1, k: 1024, m: 1024 ** 2, g: 1024 ** 3, t: 1024 ** 4 };
const DURATION_UNITS: Record<string, number> = {
  ms: 1,
  s: 1000,
  m: 60_000,
  h: 3_600_000,
  d: 86_400_000,
  w: 604_800_000,
};

/** Bytes in `4096`, `64KB` or `1.5GiB`. Units count in 1,024s however they are spelled. */
export function parseSize(text: string): number | undefined {
  const match = /^(\d+(?:\.\d+)?) ?(?:([kmgt])i?)?b?$/i.exec(text.trim());
  return match ? Math.round(Number(match[1]) * SIZE_UNITS[match[2]?.toLowerCase() ?? ""]) : undefined;
}

/** Milliseconds in `500ms`, `30s`, `15m`, `2h`, `7d` or `1w`. A bare number is seconds. */
export function parseDuration(text: string): number | undefined {
  const match = /^(\d+(?:\.\d+)?) ?(ms|s|m|h|d|w)?$/.exec(text.trim());
  return match ? Math.round(Number(match[1]) * DURATION_UNITS[match[2] ?? "s"]) : undefined;
}

/** `512 bytes`, `4 MiB`, `1.5 GiB`. */
export function formatSize(bytes: number): string {
  const units = ["bytes", "KiB", "MiB", "GiB", "TiB"];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${units[power]}`;
}
