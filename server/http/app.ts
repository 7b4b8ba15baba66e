import { type Handler, Hono } from "hono";
import { secureHeaders } from "hono/secure-headers";
import { quoted } from "../../client/protocol/user_error.ts";
import type { Limits } from "../../client/protocol/limits.ts";
import { asHubError, HubError, type Report } from "../hub_error.ts";
import { intakeOf } from "../ingest/intake.ts";
import { inputRefusal, inputRoutes } from "../inputs/input_routes.ts";
import { type Ingest, ProducerSession } from "../ingest/producer_session.ts";
import { type Live, ViewerSession } from "../live/viewer_session.ts";
import type { Peer, Session } from "../peer.ts";
import type { History } from "../search/history.ts";
import type { Activity } from "../store/activity.ts";
import type { Env } from "./connection.ts";
import { dashboardRoutes } from "./dashboard_routes.ts";
import { errorResponse } from "./error_response.ts";
import { exportRoute } from "./export_route.ts";
import { guard } from "./guard.ts";
import { recordsRoute } from "./records_route.ts";
import { BodyReader } from "./request_body.ts";
import { searchRoutes } from "./search_routes.ts";
import { streamRoutes } from "./stream_routes.ts";

export type App = Hono<Env>;

export interface AppOptions {
  ingest: Ingest;
  live: Live;
  history: History;
  activity: Activity;
  limits: Limits;
  allowedOrigins: readonly string[];
  report: Report;
}

const CONTENT_SECURITY_POLICY = {
  defaultSrc: ["'none'"],
  scriptSrc: ["'self'"],
  styleSrc: ["'self'"],
  imgSrc: ["'self'", "data:", "blob:"],
  fontSrc: ["'self'"],
  workerSrc: ["'self'"],
  connectSrc: ["'self'"],
  baseUri: ["'none'"],
  formAction: ["'none'"],
  frameAncestors: ["'none'"],
};

export function createApp({ ingest, live, history, activity, limits, allowedOrigins, report }: AppOptions): App {
  const app = new Hono<Env>();
  const bodies = new BodyReader(limits.maxRequestSize);
  app.use(secureHeaders({ contentSecurityPolicy: CONTENT_SECURITY_POLICY, strictTransportSecurity: false }));
  app.use(guard(allowedOrigins));

  app.get("/api/ingest", webSocket((peer) => new ProducerSession(ingest, peer)));
  app.get("/api/live", webSocket((peer) => new ViewerSession(live, peer)));
  app.route("/api/streams", recordsRoute(ingest, bodies, limits));
  app.route("/", inputRoutes({ bodies, limits, intakeFor: () => intakeOf(ingest) }));
  app.route("/api/streams", streamRoutes(history.catalog, activity));
  app.route("/api", searchRoutes(history));
  app.route("/api/export", exportRoute(history));
  app.get("/healthz", (c) => {
    if (ingest.pipeline.fault) throw ingest.pipeline.fault;
    return c.json({ status: "ok" });
  });
  app.route("/", dashboardRoutes());

  app.notFound((c) => errorResponse(new HubError("not_found", `No route is ${c.req.method} ${quoted(c.req.path)}.`)));
  app.onError((thrown, c) => {
    const error = asHubError(thrown, report);
    return inputRefusal(c, error) ?? errorResponse(error);
  });
  return app;
}

function webSocket(createSession: (peer: Peer<object>) => Session): Handler<Env> {
  return (c) => {
    if (!c.env.accept) throw new HubError("upgrade_required", `${c.req.path} takes a WebSocket connection.`);
    c.env.accept(createSession);
    return c.body(null);
  };
}
