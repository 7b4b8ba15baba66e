import { Buffer } from "node:buffer";
import { type Context, Hono } from "hono";
import { z } from "zod";
import {
  MAX_ANSWER_ROWS,
  MAX_CONTEXT_LINES,
  MAX_FACETS,
  MAX_PAGE_HITS,
  RUNNING_CONTEXTS,
  WAITING_SEARCHES,
} from "../../client/protocol/limits.ts";
import { parseTimeBound } from "../../client/query/time_bound.ts";
import { clientLeft } from "../hub_error.ts";
import { millisecondsOf } from "../index/record_head.ts";
import { readContext } from "../search/context.ts";
import type { History } from "../search/history.ts";
import type { HitKey } from "../search/hit_order.ts";
import type { StoredLine } from "../search/search_run.ts";
import type { Selection } from "../search/searcher.ts";
import { createTally, type TallySpec } from "../search/tally.ts";
import { Turns } from "../search/turns.ts";
import { dayFileSchema, streamNameSchema } from "../validate.ts";
import { read, readRecords, readScale, wholeNumber, withDeadline } from "./search_parameters.ts";
import { telemetryRoutes } from "./telemetry_routes.ts";

const encoder = new TextEncoder();

const timeSchema = z.string().transform((text) =>
  parseTimeBound(text, 0, "UTC")?.toString({ fractionalSecondDigits: 9 })
)
  .pipe(z.string("expected a record's time"));

const KEY_PARTS = [timeSchema, streamNameSchema, dayFileSchema, wholeNumber(-1, Number.MAX_SAFE_INTEGER)] as const;

const afterSchema = z.string().transform((text) => text.split(","))
  .pipe(z.tuple(KEY_PARTS, "expected TIME,STREAM,FILE,OFFSET"));

/** A key, and the moment that relative times count from, so that they hold still between pages. */
const cursorSchema = z.string().transform((text) => Buffer.from(text, "base64url").toString().split(","))
  .pipe(z.tuple([...KEY_PARTS, wholeNumber(0, 8e15)], "expected the next of an earlier page"));

const pageSchema = z.object({
  limit: wholeNumber(1, MAX_PAGE_HITS).default(100),
  order: z.enum(["asc", "desc"]).default("desc"),
  cursor: cursorSchema.optional(),
  after: afterSchema.optional(),
});

const contextSchema = z.object({
  stream: streamNameSchema,
  file: dayFileSchema,
  offset: wholeNumber(0, Number.MAX_SAFE_INTEGER),
  before: wholeNumber(0, MAX_CONTEXT_LINES).default(10),
  after: wholeNumber(0, MAX_CONTEXT_LINES).default(10),
});

const topSchema = z.object({
  field: z.array(z.string()).max(MAX_FACETS),
  limit: wholeNumber(1, MAX_ANSWER_ROWS).default(10),
});

const statsSchema = z.object({
  field: z.string().optional(),
  by: z.string().optional(),
  limit: wholeNumber(1, MAX_ANSWER_ROWS).default(100),
});

export function searchRoutes(history: History): Hono {
  const { searcher, catalog } = history;
  const routes = new Hono();
  const contextTurns = new Turns(RUNNING_CONTEXTS, WAITING_SEARCHES);

  const answer = async (c: Context, selection: Selection, spec: TallySpec): Promise<Response> => {
    const tally = createTally(spec);
    const effort = await withDeadline(c, history, (signal) => searcher.count(selection, tally, signal));
    return c.json({ ...tally.result(), ...effort });
  };

  routes.get("/search", async (c) => {
    const { limit, order, cursor, after: start } = read(c, pageSchema);
    const now = cursor?.[4] ?? history.now();
    const key = cursor ?? start;
    const after: HitKey | undefined = key && { time: key[0], stream: key[1], file: key[2], offset: key[3] };

    const selection = readRecords(c, history, now);
    const { lines, next, ...effort } = await withDeadline(
      c,
      history,
      (it) => searcher.page(selection, { order, limit, after }, it),
    );
    const rest = JSON.stringify({ next: next ? encodeCursor(next, now) : null, ...effort });
    return rawJson(c, ['{"hits":[', ...hitsJson(lines), "],", rest.slice(1)]);
  });

  routes.get("/context", async (c) => {
    const { signal } = c.req.raw;
    using _turn = await contextTurns.take(signal).catch((error) =>
      Promise.reject(signal.aborted ? clientLeft() : error)
    );
    const { before, hit, after } = await readContext(catalog, read(c, contextSchema));
    const parts = ['{"before":[', hitsJson(before), '],"hit":', hitsJson([hit]), ',"after":[', hitsJson(after), "]}"];
    return rawJson(c, parts.flat());
  });

  routes.get("/histogram", (c) => {
    const scale = readScale(c);
    const selection = readRecords(c, history);
    return answer(c, selection, { kind: "histogram", ...scale, ...boundedSpan(selection, history.now()) });
  });

  routes.get("/top", (c) => {
    const { field, limit } = read(c, topSchema, { field: c.req.queries("field")?.filter(Boolean) ?? [] });
    return answer(c, readRecords(c, history), { kind: "top", fields: field, limit });
  });

  routes.get("/stats", (c) => answer(c, readRecords(c, history), { kind: "stats", ...read(c, statsSchema) }));
  return routes.route("/", telemetryRoutes(history));
}

/** The times that a histogram spans even without records: from `since`, to `until` or now. */
function boundedSpan({ since, until }: Selection, now: number): { first: number; last: number } {
  const last = until === undefined ? now : millisecondsOf(until) - 1;
  if (since !== undefined) return { first: millisecondsOf(since), last };
  return { first: Infinity, last: until === undefined ? -Infinity : last };
}

function encodeCursor({ time, stream, file, offset }: HitKey, now: number): string {
  return Buffer.from([time, stream, file, offset, Math.floor(now)].join()).toString("base64url");
}

/** Hits, parted by commas. Each record goes in as it is stored, so that its numbers keep their digits. */
function hitsJson(lines: readonly StoredLine[]): (string | Uint8Array)[] {
  return lines.flatMap(({ stream, file, offset, bytes }, index) => [
    `${index > 0 ? "," : ""}${JSON.stringify({ stream, file, offset }).slice(0, -1)},"record":`,
    bytes,
    "}",
  ]);
}

/** The strings are ASCII. */
function rawJson(c: Context, parts: readonly (string | Uint8Array)[]): Response {
  const json = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    if (typeof part === "string") encoder.encodeInto(part, json.subarray(at));
    else json.set(part, at);
    at += part.length;
  }
  return c.body(json, 200, { "Content-Type": "application/json" });
}
