import type { Context, MiddlewareHandler } from "hono";
import { quoted } from "../../client/protocol/user_error.ts";
import type { Tokens } from "../access/tokens.ts";
import { HubError } from "../hub_error.ts";
import type { Env } from "./connection.ts";
import { isLoopback } from "./loopback.ts";
import { needOf } from "./route_needs.ts";

/**
 * Keeps other sites' pages out. Any page that the user has open can reach loopback: straight, when it names itself in
 * `Origin`, or by pointing its own name at 127.0.0.1, when that name is in `Host`. The second way gains nothing once a
 * token is needed, so the hub then answers to any name.
 */
export function guard(tokens: Tokens, allowedOrigins: readonly string[]): MiddlewareHandler<Env> {
  return async (c, next) => {
    const everyone = tokens.everyone();
    if (everyone) {
      requireLoopbackName(c);
      c.set("grant", everyone);
    }

    const origin = c.req.header("origin");
    if (origin === undefined || isOwnOrigin(c, origin)) return await next();
    if (!allowedOrigins.includes(origin) || needOf(c.req.path) !== "write") {
      throw new HubError(
        "foreign_origin",
        `A page from ${quoted(origin)} may not use this route. --allow-origin lets a page write, and never read. ` +
          "A proxy must pass on the Host header.",
      );
    }

    if (c.req.method === "OPTIONS") c.res = new Response(null, { status: 204 });
    else await next();
    c.res.headers.set("Access-Control-Allow-Origin", origin);
    c.res.headers.set("Access-Control-Allow-Headers", "Authorization, Content-Type, Content-Encoding, Idempotency-Key");
    c.res.headers.set("Access-Control-Expose-Headers", "Retry-After");
    c.res.headers.set("Vary", "Origin");
  };
}

/** The name and port that the client used. A page can't add a header to a request for another site unasked. */
export function publicHost(c: Context): string {
  return (c.req.header("x-forwarded-host")?.split(",")[0].trim() ?? new URL(c.req.url).host).toLowerCase();
}

/** Whether the client's own connection has TLS, as far as the hub can tell. */
export function isSecure(c: Context): boolean {
  return c.req.url.startsWith("https:") || /^(https|wss)\b/i.test(c.req.header("x-forwarded-proto") ?? "");
}

function isOwnOrigin(c: Context, origin: string): boolean {
  // A proxy may end TLS without saying so.
  const schemes = isSecure(c) ? ["https"] : ["http", "https"];
  return schemes.some((scheme) => URL.parse(`${scheme}://${publicHost(c)}`)?.origin === origin);
}

function requireLoopbackName(c: Context): void {
  const url = new URL(c.req.url);
  const host = c.req.header("host") ?? url.host;
  if (isLoopback(url.hostname) && isLoopback(host.replace(/:\d*$/, ""))) return;
  throw new HubError(
    "foreign_host",
    `The host ${quoted(host)} is not this hub's. Use 127.0.0.1 or localhost, or create a token to allow any name.`,
  );
}
