import { type Context, Hono } from "hono";
import { quoted } from "../../client/protocol/user_error.ts";
import { HubError, shardsMissing } from "../hub_error.ts";
import type { History } from "../search/history.ts";
import type { Activity } from "../store/activity.ts";
import type { Catalog } from "../store/catalog.ts";
import { streamNameSchema, validate } from "../validate.ts";
import { parseRange } from "./byte_range.ts";
import type { Env } from "./connection.ts";
import { downloadBody } from "./download_body.ts";
import { errorResponse } from "./error_response.ts";

/** The lists of streams and files, and the files' bytes. */
export function streamRoutes(history: History, activity: Activity): Hono<Env> {
  const { catalog, coverage } = history;
  const routes = new Hono<Env>();

  routes.get("/", async (c) => {
    const streams: object[] = [];
    for (const name of [...catalog.heads.keys()].filter((name) => c.var.grant.reaches(name)).sort()) {
      streams.push({ name, head: catalog.heads.get(name), ...await activity.of(name) });
    }
    const missingShards = coverage.missing(["*"]);
    if (coverage.isRecovering?.()) return c.json({ streams, partial: true });
    return c.json({ streams, ...(missingShards.length > 0 && { partial: true, missingShards }) });
  });

  routes.get("/:stream/files", async (c) => {
    const stream = existingStream(c, history);
    const files: object[] = [];
    for (const name of await catalog.files(stream)) {
      const [size, stored] = await Promise.all([catalog.size(stream, name), catalog.stored(stream, name)]);
      if (size === undefined || !stored) continue;
      const closed = name !== catalog.heads.get(stream)!.file || catalog.isClosed(stream, name);
      files.push({ name, size, storedSize: stored.storedSize, compressed: stored.compressed, closed });
    }
    return c.json({ files });
  });

  routes.get("/:stream/files/:file", (c) => serveFile(c, catalog, existingStream(c, history), c.req.param("file")));
  return routes;
}

function existingStream(c: Context<Env>, { catalog, coverage }: History): string {
  const stream = validate(streamNameSchema, c.req.param("stream"), "bad_stream", "stream name");
  c.var.grant.require(stream);
  if (catalog.heads.has(stream)) return stream;
  const missing = coverage.missing([stream]);
  throw missing.length > 0 ? shardsMissing(missing) : new HubError("not_found", `There is no stream "${stream}".`);
}

async function serveFile(c: Context<Env>, catalog: Catalog, stream: string, file: string): Promise<Response> {
  const size = await catalog.size(stream, file);
  if (size === undefined) throw new HubError("not_found", `The stream "${stream}" has no file ${quoted(file)}.`);

  // A day file only grows, so its name and its size fix its content.
  const etag = `"${file}-${size}"`;
  const range = (c.req.header("if-range") ?? etag) === etag ? parseRange(c.req.header("range"), size) : undefined;
  if (range === "unsatisfiable") {
    const error = new HubError("bad_range", `The range ${quoted(c.req.header("range"))} is outside ${size} bytes.`);
    return errorResponse(error, { "Content-Range": `bytes */${size}` });
  }

  const { start, end } = range ?? { start: 0, end: size };
  const headers = {
    "Content-Type": "application/x-ndjson",
    "Content-Length": String(end - start),
    "Accept-Ranges": "bytes",
    "Cache-Control": "no-cache",
    "ETag": etag,
    ...(range && { "Content-Range": `bytes ${start}-${end - 1}/${size}` }),
  };
  const body = c.req.method === "HEAD" ? null : await downloadBody(c, catalog.chunks(stream, file, start, end));
  return new Response(body, { status: range ? 206 : 200, headers });
}
