import { type Context, type Handler, Hono, type MiddlewareHandler } from "hono";
import { secureHeaders } from "hono/secure-headers";
import { type Limits, RUNNING_DOWNLOADS, RUNNING_EXPORTS } from "../../client/protocol/limits.ts";
import { quoted } from "../../client/protocol/user_error.ts";
import type { Grant } from "../access/grant.ts";
import type { Tokens } from "../access/tokens.ts";
import { asHubError, HubError, type Report } from "../hub_error.ts";
import { intakeOf } from "../ingest/intake.ts";
import { ProducerSession } from "../ingest/producer_session.ts";
import { inputRefusal, inputRoutes } from "../inputs/input_routes.ts";
import { ViewerSession } from "../live/viewer_session.ts";
import type { NoteRefusal } from "../operations/refusals.ts";
import type { Vitals } from "../operations/status.ts";
import type { Peer, Session } from "../peer.ts";
import type { History } from "../search/history.ts";
import { authorize, challengeFor } from "./authorize.ts";
import { capRequests, countAnswers, tooMany } from "./caps.ts";
import type { Env } from "./connection.ts";
import { dashboardRoutes } from "./dashboard_routes.ts";
import { errorResponse } from "./error_response.ts";
import { exportRoute } from "./export_route.ts";
import { guard } from "./guard.ts";
import { operationsRoutes } from "./operations_routes.ts";
import { recordsRoute } from "./records_route.ts";
import { BodyReader } from "./request_body.ts";
import { searchRoutes } from "./search_routes.ts";
import { requireNamedStreams } from "./selection.ts";
import { SIGN_IN_STYLE_SOURCE, signInPage } from "./sign_in_page.ts";
import { signInRoutes } from "./sign_in_routes.ts";
import { streamRoutes } from "./stream_routes.ts";

export type App = Hono<Env>;

export interface AppOptions {
  vitals: Vitals;
  history: History;
  tokens: Tokens;
  limits: Limits;
  peerTimeoutMs: number;
  allowedOrigins: readonly string[];
  report: Report;
  noteRefusal: NoteRefusal;
}

const SECURE_HEADERS = {
  contentSecurityPolicy: {
    defaultSrc: ["'none'"],
    scriptSrc: ["'self'"],
    styleSrc: ["'self'", SIGN_IN_STYLE_SOURCE],
    imgSrc: ["'self'", "data:", "blob:"],
    fontSrc: ["'self'"],
    workerSrc: ["'self'"],
    connectSrc: ["'self'"],
    baseUri: ["'none'"],
    formAction: ["'self'"],
    frameAncestors: ["'none'"],
  },
  // With none at all, a browser would send the sign-in form from the origin "null".
  referrerPolicy: "same-origin",
  strictTransportSecurity: false,
};

/** Not searches, but their answers can run to megabytes as well. */
const LONG_LISTS = ["/metrics", "/api/status", "/api/streams", "/api/streams/:stream/files"];

export function createApp(options: AppOptions): App {
  const { vitals, tokens, limits, allowedOrigins, report, noteRefusal } = options;
  const refused = (error: HubError, c: Context<Env>) =>
    noteRefusal(error, { address: c.env.address, token: c.var.grant?.label });
  const app = new Hono<Env>();

  app.use(secureHeaders(SECURE_HEADERS), capConnections(limits), guard(tokens, allowedOrigins), authorize(tokens));
  addWriting(app, options);
  app.route("/", signInRoutes(tokens, refused));
  for (const path of LONG_LISTS) app.use(path, countAnswers(vitals.live.budget.answers));
  app.route("/", operationsRoutes(vitals));
  addReading(app, options);
  app.route("/", dashboardRoutes());

  app.notFound((c) => {
    throw new HubError("not_found", `No route is ${c.req.method} ${quoted(c.req.path)}.`);
  });
  app.onError(async (thrown, c) => {
    const error = asHubError(thrown, report);
    const wantsPage = error.status === 401 && c.req.path === "/";
    if (!wantsPage) refused(error, c);

    const response = wantsPage ? await signInPage(c, 401) : inputRefusal(c, error) ?? errorResponse(error);
    if (error.status === 401) response.headers.set("WWW-Authenticate", challengeFor(c));
    if (error.retryAfter) response.headers.set("Retry-After", String(error.retryAfter));
    return response;
  });
  return app;
}

/** A middleware is for every method and takes a `next`. */
export function routesOf(app: App): string[] {
  const routes = app.routes.filter(({ method, handler }) => method !== "ALL" || handler.length < 2);
  return [...new Set(routes.map(({ method, path }) => `${method} ${path}`))];
}

function addWriting(app: App, { vitals: { producers }, limits, peerTimeoutMs }: AppOptions): void {
  const bodies = new BodyReader(limits.maxRequestSize, producers.budget, peerTimeoutMs);
  const cap = { open: producers.open, limit: limits.maxProducers, things: "producers" };

  app.get("/api/ingest", webSocket(cap, (peer, grant) => new ProducerSession(producers, peer, grant)));
  app.route("/api/streams", recordsRoute(producers, bodies, limits));
  app.route("/", inputRoutes({ bodies, limits, intakeFor: (c) => intakeOf(producers, c.var.grant) }));
}

/** A middleware covers only the routes that are added after it. */
function addReading(app: App, { vitals: { live, activity }, history, limits }: AppOptions): void {
  const cap = { open: live.open, limit: limits.maxSubscriptions, things: "subscriptions" };
  app.get("/api/live", webSocket(cap, (peer, grant) => new ViewerSession(live, peer, grant)));

  app.use("/api/streams/:stream/files/:file", capRequests(RUNNING_DOWNLOADS, "downloads"));
  app.route("/api/streams", streamRoutes(history, activity));

  app.use("/api/*", requireNamedStreams);
  app.use("/api/export", capRequests(RUNNING_EXPORTS, "exports"));
  app.route("/api/export", exportRoute(history));

  app.use("/api/*", capRequests(limits.maxSearches, "searches", "--max-searches"), countAnswers(live.budget.answers));
  app.route("/api", searchRoutes(history));
}

function capConnections({ maxConnections }: Limits): MiddlewareHandler<Env> {
  return (c, next) => {
    if (c.env.isSurplus && c.req.path !== "/healthz") throw tooMany(maxConnections, "connections", "--max-connections");
    return next();
  };
}

function webSocket(
  { open, limit, things }: { open: ReadonlySet<Session>; limit: number; things: string },
  createSession: (peer: Peer<object>, grant: Grant) => Session,
): Handler<Env> {
  return (c) => {
    if (!c.env.accept) throw new HubError("upgrade_required", `${c.req.path} takes a WebSocket connection.`);
    if (open.size >= limit) throw tooMany(limit, things, `--max-${things}`);
    c.env.accept((peer) => createSession(peer, c.var.grant));
    return c.body(null);
  };
}
