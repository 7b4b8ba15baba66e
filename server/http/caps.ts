import type { MiddlewareHandler } from "hono";
import { KIB } from "../../client/protocol/limits.ts";
import { HubError } from "../hub_error.ts";
import type { Pool } from "../overload/pool.ts";
import type { Env } from "./connection.ts";

const PIECE_BYTES = 64 * KIB;

/** The error for one more of something than the hub takes. Without a `flag` the limit is fixed. */
export function tooMany(limit: number, things: string, flag?: string): HubError {
  return new HubError("busy", `The hub has its limit of ${limit} ${things}${flag ? ` (${flag})` : ""}. Try again.`);
}

/** Only so many of these requests at once. Each counts until its answer is sent. */
export function capRequests(limit: number, things: string, flag?: string): MiddlewareHandler<Env> {
  let running = 0;
  return async (c, next) => {
    if (running >= limit) throw tooMany(limit, things, flag);
    running++;
    c.env.ended.then(() => running--);
    await next();
  };
}

/** An answer is in memory until its client has taken it. When too many are, the clients that are furthest behind go. */
export function countAnswers(pool: Pool): MiddlewareHandler<Env> {
  return async (c, next) => {
    await next();
    const bytes = await c.res.bytes();
    c.res = new Response(bytes.length > PIECE_BYTES ? ReadableStream.from(piecesOf(bytes)) : bytes, c.res);
    c.res.headers.set("Content-Length", String(bytes.length));
    const hold = pool.takeFromOldest(bytes.length);
    hold.evict = c.env.cutOff;
    c.env.ended.then(() => hold[Symbol.dispose]());
  };
}

/** Deno tells nothing of a write until all of it is taken, so a slow client of one large write would seem stalled. */
function* piecesOf(bytes: Uint8Array): Generator<Uint8Array> {
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) yield bytes.subarray(start, start + PIECE_BYTES);
}
