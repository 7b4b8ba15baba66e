// The routes that count. Each says whether its deadline cut it short.
import type { Level } from "../../protocol/record.ts";
import { getJson, type Parameters } from "./request.ts";

export interface Bucket {
  time: string;
  levels: Partial<Record<Level, number>>;
}

export interface Histogram {
  step: number;
  buckets: Bucket[];
  partial: boolean;
}

export interface Facet {
  field: string;
  count: number;
  values: { value: string; count: number }[];
  approximate: boolean;
}

export interface Top {
  total: number;
  fields: Facet[];
  partial: boolean;
}

export function getHistogram(parameters: Parameters, signal: AbortSignal): Promise<Histogram> {
  return getJson("histogram", parameters, signal);
}

export function getTop(parameters: Parameters, signal: AbortSignal): Promise<Top> {
  return getJson("top", parameters, signal);
}
