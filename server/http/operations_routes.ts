import { Hono } from "hono";
import { HubError } from "../hub_error.ts";
import { metricsText } from "../operations/metrics.ts";
import { statusOf, type Vitals, writeFault } from "../operations/status.ts";
import type { Env } from "./connection.ts";
import { errorResponse } from "./error_response.ts";

/** How the hub itself is doing. */
export function operationsRoutes(vitals: Vitals): Hono<Env> {
  const routes = new Hono<Env>();

  routes.get("/healthz", (c) => {
    const fault = writeFault(vitals);
    if (!fault) return c.json({ status: "ok" });
    // Anyone may ask, and the cause can name paths and addresses.
    return errorResponse(
      c.var.grant ? fault : new HubError(fault.code, "The hub refuses some or all writes. Its status says why."),
    );
  });

  routes.get("/metrics", async (c) => {
    return c.body(await metricsText(vitals, c.var.grant), 200, {
      "Content-Type": "text/plain; version=0.0.4; charset=utf-8",
    });
  });

  routes.get("/api/status", async (c) => c.json(await statusOf(vitals, c.var.grant)));
  return routes;
}
