import type { MiddlewareHandler } from "hono";
import { HubError } from "../hub_error.ts";
import type { Pool } from "../overload/pool.ts";
import type { Env } from "./connection.ts";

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
    const bytes = await c.res.arrayBuffer();
    c.res = new Response(bytes, c.res);
    const hold = pool.takeFromOldest(bytes.byteLength);
    hold.evict = c.env.cutOff;
    c.env.ended.then(() => hold[Symbol.dispose]());
  };
}
