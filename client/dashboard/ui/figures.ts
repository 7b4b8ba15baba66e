import { formatSize } from "../../protocol/quantities.ts";
import { compactCount } from "./format.ts";

const DURATIONS: [name: string, milliseconds: number][] = [
  ["d", 86_400_000],
  ["h", 3_600_000],
  ["min", 60_000],
  ["s", 1000],
  ["ms", 1],
  ["µs", 1e-3],
  ["ns", 1e-6],
];

/** OpenTelemetry's spellings, and Prometheus's. Deno's own metrics write seconds as `S`. */
const MILLISECONDS_IN = new Map([["ns", 1e-6], ["us", 1e-3], ["µs", 1e-3], ["ms", 1], ["s", 1000], ["seconds", 1000]]);
const BYTES = /^(By?|bytes?)$/;

/** OpenTelemetry's ways to say that a figure is a plain number. */
const NO_UNIT = /^(1|\{.*\})?$/;

/** `812 ms`, `1.5 s`, to three digits. */
export function durationText(milliseconds: number): string {
  if (milliseconds === 0) return "0";
  const rounded = Math.abs(Number(milliseconds.toPrecision(3)));
  const [name, size] = DURATIONS.find(([, size]) => rounded >= size) ?? DURATIONS.at(-1)!;
  return `${numberText(milliseconds / size)} ${name}`;
}

/** A metric's figure in its unit. */
export function figureText(value: number, unit: string): string {
  const milliseconds = MILLISECONDS_IN.get(unit === "S" ? "s" : unit);
  if (milliseconds) return durationText(value * milliseconds);
  if (isBytes(unit)) return `${value < 0 ? "-" : ""}${formatSize(Math.abs(value))}`;
  return NO_UNIT.test(unit) ? numberText(value) : `${numberText(value)}${unit === "%" ? "" : " "}${unit}`;
}

export function isBytes(unit: string): boolean {
  return BYTES.test(unit);
}

function numberText(value: number): string {
  const isExtreme = value !== 0 && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e15);
  return isExtreme ? value.toExponential(2) : compactCount(value);
}
