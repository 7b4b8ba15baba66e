import type { Logger } from "../../client/mod.ts";

export const SERVICES = ["api", "payments", "worker"] as const;

export type Service = typeof SERVICES[number];

/** What the shop uses of a logger. */
export type ShopLog = Pick<
  Logger,
  "debug" | "info" | "warn" | "error" | "counter" | "gauge" | "histogram" | "watch" | "image"
>;

/** A piece of the shop's work, which becomes a span. It is a plan, so that it can be acted out now or in the past. */
export interface Work {
  service: Service;
  name: string;
  fields?: object;
  /** Why it fails, if it does. */
  error?: string;
  parts: Part[];
}

/** In turn: milliseconds that pass, something that is logged, or inner work that runs side by side. */
export type Part = number | ((log: ShopLog) => void) | Work[];

export function durationOf(part: Part): number {
  if (typeof part === "number") return part;
  if (typeof part === "function") return 0;
  return Math.max(...part.map(({ parts }) => parts.reduce((sum: number, inner) => sum + durationOf(inner), 0)));
}
