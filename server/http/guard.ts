import type { MiddlewareHandler } from "hono";
import { quoted } from "../../client/protocol/user_error.ts";
import { HubError } from "../hub_error.ts";
import { isLoopback } from "./loopback.ts";

const WRITE_ROUTES = /^\/api\/(ingest|streams\/[^/]+\/records)$/;

/**
 * Keeps other sites' pages out. Any page that the user has open can reach loopback: straight, when it names itself in
 * `Origin`, or by pointing its own name at 127.0.0.1, when that name is in `Host`.
 */
export function guard(allowedOrigins: readonly string[]): MiddlewareHandler {
  return async (c, next) => {
    const url = new URL(c.req.url);
    const host = c.req.header("host") ?? url.host;
    if (!isLoopback(url.hostname) || !isLoopback(host.replace(/:\d*$/, ""))) {
      throw new HubError("foreign_host", `The host ${quoted(host)} is not this hub's. Use 127.0.0.1 or localhost.`);
    }

    const origin = c.req.header("origin");
    if (origin === undefined || origin === url.origin) return await next();
    if (!allowedOrigins.includes(origin) || !WRITE_ROUTES.test(c.req.path)) {
      throw new HubError(
        "foreign_origin",
        `A page from ${quoted(origin)} may not use this route. --allow-origin lets a page write, and never read.`,
      );
    }

    if (c.req.method === "OPTIONS") c.res = new Response(null, { status: 204 });
    else await next();
    c.res.headers.set("Access-Control-Allow-Origin", origin);
    c.res.headers.set("Access-Control-Allow-Headers", "Content-Type, Content-Encoding, Idempotency-Key");
    c.res.headers.set("Vary", "Origin");
  };
}
