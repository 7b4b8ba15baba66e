// The parameters that the search routes and the telemetry routes share.
import type { Context } from "hono";
import { z } from "zod";
import { MAX_ANSWER_ROWS } from "../../client/protocol/limits.ts";
import { parseDuration } from "../../client/protocol/quantities.ts";
import { ROUND_STEPS } from "../search/histogram.ts";
import type { History } from "../search/history.ts";
import type { Selection } from "../search/searcher.ts";
import { validate } from "../validate.ts";
import { parametersOf, readSelection } from "./selection.ts";

export function wholeNumber(min: number, max: number): z.ZodType<number, string> {
  return z.string().regex(/^-?\d+$/, "expected a whole number").transform(Number).pipe(z.number().min(min).max(max));
}

const durationSchema = z.string().transform(parseDuration).pipe(z.int("expected a time such as 500ms or 5m").min(1));

const scaleSchema = z.object({
  buckets: wholeNumber(2, MAX_ANSWER_ROWS).default(60),
  step: durationSchema.pipe(z.number().max(ROUND_STEPS.at(-1)!)).optional(),
});

const deadlineSchema = z.object({ timeout: durationSchema.default(Infinity) });

const telemetrySchema = z.object({ telemetry: z.enum(["hide", "only"]).optional() });

export function read<T>(c: Context, schema: z.ZodType<T>, lists: Record<string, string[]> = {}): T {
  return validate(schema, { ...parametersOf(c), ...lists }, "bad_request", "parameter");
}

/** The selection, with or without its telemetry. */
export function readRecords(c: Context, history: History, now?: number): Selection {
  return { ...readSelection(c, history, now), ...read(c, telemetrySchema) };
}

/** The steps to choose from, and how many buckets the chosen one may give. */
export function readScale(c: Context): { steps: readonly number[]; buckets: number } {
  const { buckets, step } = read(c, scaleSchema);
  return step ? { steps: [step], buckets: MAX_ANSWER_ROWS } : { steps: ROUND_STEPS, buckets };
}

/** Both signals abort when the client goes away. The first does at the deadline, and the second half way there. */
export async function withDeadline<T>(
  c: Context,
  history: History,
  work: (signal: AbortSignal, halfWay: AbortSignal) => Promise<T>,
): Promise<T> {
  const timeout = Math.min(read(c, deadlineSchema).timeout, history.timeoutMs);
  using timers = new DisposableStack();
  const after = (milliseconds: number): AbortSignal => {
    const deadline = new AbortController();
    timers.adopt(setTimeout(() => deadline.abort(), milliseconds), clearTimeout);
    return AbortSignal.any([deadline.signal, c.req.raw.signal]);
  };
  return await work(after(timeout), after(timeout / 2));
}
