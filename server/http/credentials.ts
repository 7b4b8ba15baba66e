// Where a request can carry a token. A URL is not among the places, because URLs end up in logs and histories.
import { Buffer } from "node:buffer";
import type { Context } from "hono";
import { publicHost } from "./guard.ts";

/** A browser can't set a header on a WebSocket, so it offers this protocol and a second one that holds its token. */
export const SOCKET_PROTOCOL = "tailrace";

export function tokenIn(c: Context): string | undefined {
  const [, scheme, value] = /^(\S+) +(.+)$/.exec(c.req.header("authorization") ?? "") ?? [];
  if (scheme?.toLowerCase() === "bearer") return value;
  if (scheme?.toLowerCase() === "basic") return Buffer.from(value, "base64").toString().replace(/^[^:]*:/, "");
  return /(?:^|,)\s*bearer\.([^\s,]+)/.exec(c.req.header("sec-websocket-protocol") ?? "")?.[1];
}

/** Cookies take no notice of ports, so two hubs on one host would otherwise sign each other out. */
export function cookieName(c: Context): string {
  return `tailrace${/:\d+$/.exec(publicHost(c))?.[0].replace(":", "_") ?? ""}`;
}
