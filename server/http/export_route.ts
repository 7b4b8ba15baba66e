import { type Context, Hono } from "hono";
import { z } from "zod";
import {
  DEFAULT_COLUMNS,
  EXPORT_FORMAT_NAMES,
  EXPORT_FORMATS,
  type ExportFormat,
} from "../../client/protocol/export_format.ts";
import { MAX_EXPORT_COLUMNS } from "../../client/protocol/limits.ts";
import { archiveChunks, filesOfDays } from "../export/day_archive.ts";
import { csvLayout, ndjsonLayout, recordChunks, textLayout } from "../export/record_chunks.ts";
import { HubError, shardsMissing } from "../hub_error.ts";
import type { History } from "../search/history.ts";
import type { Selection } from "../search/searcher.ts";
import { validate } from "../validate.ts";
import type { Env } from "./connection.ts";
import { downloadBody } from "./download_body.ts";
import { readRecords } from "./search_parameters.ts";
import { parametersOf } from "./selection.ts";

interface Order {
  selection: Selection;
  format: ExportFormat;
  columns: readonly string[];
}

const parametersSchema = z.object({
  format: z.enum(EXPORT_FORMAT_NAMES, `give one of ${EXPORT_FORMAT_NAMES.join(", ")}`).default("ndjson"),
  columns: z.array(z.string().trim().min(1, "give fields' names, parted by commas"))
    .max(MAX_EXPORT_COLUMNS, `give at most ${MAX_EXPORT_COLUMNS}`).optional(),
});

/** Downloads of a query's matches, or of whole days. */
export function exportRoute(history: History): Hono<Env> {
  return new Hono<Env>().get("/", async (c) => {
    const order = readOrder(c, history);
    const headers = headersFor(order);
    if (c.req.method === "HEAD") return new Response(null, { headers });

    const work = new AbortController();
    return new Response(await downloadBody(c, chunksOf(history, order, work.signal), work), { headers });
  });
}

function readOrder(c: Context, history: History): Order {
  const selection = readRecords(c, history);
  const lists = c.req.queries("columns")?.filter(Boolean) ?? [];
  const given = { ...parametersOf(c), columns: lists.length > 0 ? lists.join(",").split(",") : undefined };
  const { format, columns } = validate(parametersSchema, given, "bad_request", "parameter");

  if (columns && format !== "csv") throw new HubError("bad_request", `Columns are for csv, and not for ${format}.`);
  if (format === "zip" && (selection.query.trim() || selection.telemetry)) {
    throw new HubError(
      "bad_request",
      "A zip holds whole days, so it takes no query. Drop it or choose another format.",
    );
  }
  // A file has no place to say that it is partial.
  if (selection.missingShards?.length) throw shardsMissing(selection.missingShards);
  if (selection.isRecovering) {
    throw new HubError(
      "write_failed",
      "The latest records can't be read until the hub can write again. See its status.",
    );
  }
  return { selection, format, columns: columns ?? DEFAULT_COLUMNS };
}

function headersFor({ selection: { streams }, format }: Order): Record<string, string> {
  const { type, ending } = EXPORT_FORMATS[format];
  const stamp = new Date().toISOString().replace(/[-:]|\.\d+/g, "");
  const name = `${streams.length === 1 ? streams[0] : "tailrace"}-${stamp}${ending}`;
  return { "Content-Type": type, "Content-Disposition": `attachment; filename="${name}"`, "Cache-Control": "no-store" };
}

async function* chunksOf(history: History, order: Order, signal: AbortSignal): AsyncGenerator<Uint8Array> {
  const { selection, format, columns } = order;
  if (format === "zip") {
    const files = await filesOfDays(history.catalog, selection, history.timezone);
    if (files.length === 0) throw new HubError("not_found", "Those streams have no file of those days.");
    yield* archiveChunks(history.catalog, files);
  } else {
    const layout = format === "csv" ? csvLayout(columns) : format === "text" ? textLayout : ndjsonLayout;
    yield* recordChunks(history.searcher.all(selection, signal), layout);
  }
}
