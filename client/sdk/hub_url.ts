import { DEFAULT_HUB_URL } from "../protocol/frames.ts";
import { quoted, UserError } from "../protocol/user_error.ts";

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
