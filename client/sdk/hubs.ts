import { DEFAULT_HUB_URL } from "../protocol/frames.ts";
import { quoted, UserError } from "../protocol/user_error.ts";
import type { Access } from "./socket.ts";

/** Where the hub is, and what it takes to get in. */
export interface HubOptions {
  /** The hub's address, or those of one cluster's hubs, in a list or with commas. Default: `http://127.0.0.1:7480`. */
  url?: string | readonly string[];
  /** As `tailrace token create` printed it. */
  token?: string;
  /** The certificates to trust for `https:`, as PEM text, in place of the usual ones. Browsers ignore it. */
  ca?: string;
}

/** Hubs that can stand in for each other. */
export interface Hubs extends Access {
  /** As they were given, for messages. */
  readonly addresses: string[];
  /** The index of the one in use. It outlasts a link, so that the next does not start with a hub that has failed. */
  current: number;
}

/** Throws if an option is not valid, and never quotes what may be a secret. */
export function hubsOf(options: HubOptions): Hubs {
  const list = String(options.url ?? DEFAULT_HUB_URL);
  if (/[@?#]/.test(list)) throw new UserError("A hub's address can't hold a password or a query. Use a token.");
  const addresses = [...new Set(list.split(",").map((address) => address.trim()))];
  for (const address of addresses) routeUrl(address, "live");

  // One that was read from a file ends with a line feed.
  const token = String(options.token ?? "").trim();
  if (/[^\w-]/.test(token)) throw new UserError("Cannot use that token: one has only letters, digits, _ and -.");
  const ca = String(options.ca ?? "");
  if (ca && !ca.includes("-----BEGIN CERTIFICATE-----")) throw new UserError("The CA must be a certificate in PEM.");
  return { addresses, current: 0, token: token || undefined, ca: ca || undefined };
}

/** The WebSocket URL of a route. The hub's address may have a path, as behind a proxy, and may lack its scheme. */
export function routeUrl(hub: string, route: "ingest" | "live"): URL {
  try {
    const url = new URL((hub.includes("://") ? hub : `http://${hub}`).replace(/^http/i, "ws"));
    const path = url.pathname.replace(/\/(api\/(ingest|live)\/?)?$/, "");
    if (/^wss?:$/.test(url.protocol)) return new URL(`${url.origin}${path}/api/${route}`);
  } catch {
    // Refused below, like an address of another scheme.
  }
  throw new UserError(`Cannot use ${quoted(hub)} as the hub's address. Give one such as ${DEFAULT_HUB_URL}.`);
}
