import { Hono } from "hono";
import { compress } from "hono/compress";
import { etag } from "hono/etag";
import { fromFileUrl } from "../../client/std/path.ts";
import { HubError } from "../hub_error.ts";

const ROOT = new URL("../../", import.meta.url);

const ASSETS: Record<string, { file: string; type: string }> = {
  "/": { file: "client/dashboard/index.html", type: "text/html; charset=utf-8" },
  "/icon.svg": { file: "client/dashboard/icon.svg", type: "image/svg+xml" },
  "/style.css": { file: "dist/style.css", type: "text/css; charset=utf-8" },
  "/mono.woff2": { file: "dist/mono.woff2", type: "font/woff2" },
  "/live_worker.js": { file: "dist/live_worker.js", type: "text/javascript; charset=utf-8" },
  "/app.js": { file: "dist/app.js", type: "text/javascript; charset=utf-8" },
};

export function dashboardRoutes(): Hono {
  const routes = new Hono();
  let built: Promise<void> | undefined;

  for (const [route, { file, type }] of Object.entries(ASSETS)) {
    routes.get(route, compress(), etag({ weak: true }), async (c) => {
      await (built ??= buildIfAllowed());
      const bytes = await Deno.readFile(new URL(file, ROOT)).catch(() => {
        throw new HubError("not_found", "The dashboard is not built. Run `deno task build`.");
      });
      return c.body(bytes, 200, { "Content-Type": type, "Cache-Control": "no-cache", "Vary": "Accept-Encoding" });
    });
  }
  return routes;
}

/** `deno task start` has built it, and gives the hub no right to run programs. `deno run -A main.ts serve` has not. */
async function buildIfAllowed(): Promise<void> {
  if (Deno.permissions.querySync({ name: "run" }).state !== "granted") return;
  await new Deno.Command(Deno.execPath(), { args: ["task", "build"], cwd: fromFileUrl(ROOT) }).output();
}
