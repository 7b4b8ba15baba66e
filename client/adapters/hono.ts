import type { Context, MiddlewareHandler, Next } from "hono";
import { matchedRoutes } from "hono/route";
import { findTargetHandler, isMiddleware } from "hono/utils/handler";
import type { Level } from "../protocol/record.ts";
import { thrownText } from "../sdk/json_writer.ts";
import { createLogger, type Logger } from "../sdk/logger.ts";
import type { LoggerOptions } from "../sdk/options.ts";
import { ASYNC_DISPOSE } from "./adapter_sender.ts";

/** Either the options of `createLogger`, or a logger that the program has made. */
export type RequestLoggerOptions = (LoggerOptions | { logger: Logger }) & {
  /** Names of the request headers to log. Default: none, since they hold secrets. */
  headers?: readonly string[];
  /** Names of the query parameters to log. Default: none, since they hold secrets. */
  query?: readonly string[];
  /** Runs each request in a span, which goes on from its `traceparent` header. */
  span?: boolean;
  /** Asked before a request is handled: whether to leave it out. */
  skip?(c: Context): boolean;
};

export interface RequestLogger extends MiddlewareHandler, Pick<Logger, "flush">, AsyncDisposable {
  /** Flushes, and disconnects unless the logger is the program's own. */
  close(): Promise<boolean>;
}

/**
 * Hono middleware that logs one record for each request. Throws only if an option is not valid.
 *
 * ```ts ignore
 * app.use(requestLogger({ stream: "api" }));
 * ```
 */
export function requestLogger(options: RequestLoggerOptions): RequestLogger {
  const log = "logger" in options ? options.logger.child({}) : createLogger(options);

  const middleware: MiddlewareHandler = (c, next) => {
    if (isSkipped(c, options)) return next();
    if (!options.span) return handle(c, next, (outcome) => logRequest(log, c, options, outcome));

    // By route and not by path, so that the names stay few enough to be counted.
    const name = `${c.req.method} ${routeOf(c) ?? "(no route)"}`;
    return log.continueTrace(c.req.header("traceparent")).span(name, (span) =>
      handle(c, next, (outcome) => {
        logRequest(span.log, c, options, outcome);
        span.set({ path: c.req.path, http_status: outcome.status });
        if (outcome.status >= 500) span.fail(outcome.error);
      }));
  };
  return Object.assign(middleware, { flush: log.flush, close: log.close, [ASYNC_DISPOSE]: log[ASYNC_DISPOSE] });
}

interface Outcome {
  status: number;
  elapsedMs: number;
  error: unknown;
}

async function handle(c: Context, next: Next, report: (outcome: Outcome) => void): Promise<void> {
  const start = performance.now();
  try {
    await next();
  } catch (error) {
    // The app's `onError` has thrown too, which a server answers with 500.
    report({ status: 500, elapsedMs: performance.now() - start, error });
    throw error;
  }
  report({ status: c.finalized ? c.res.status : 500, elapsedMs: performance.now() - start, error: c.error });
}

function logRequest(log: Logger, c: Context, options: RequestLoggerOptions, outcome: Outcome): void {
  const { method, path } = c.req;
  const { status, elapsedMs, error } = outcome;
  log[levelOf(status)](`${method} ${path} ${status}`, {
    method,
    path,
    route: routeOf(c),
    status,
    duration_ms: Math.round(elapsedMs * 1000) / 1000,
    query: chosen(options.query, (name) => c.req.query(name)),
    headers: chosen(options.headers, (name) => c.req.header(name)),
    error,
  });
}

function levelOf(status: number): Level {
  return status >= 500 ? "error" : status >= 400 ? "warn" : "info";
}

/** The pattern of the handler that the request was meant for, even if middleware answered before it. */
function routeOf(c: Context): string | undefined {
  const routes = matchedRoutes(c);
  const endpoint = routes.find(({ handler }) => !isMiddleware(findTargetHandler(handler)));
  return (endpoint ?? routes.findLast(({ method }) => method !== "ALL"))?.path;
}

function chosen(names: readonly string[] | undefined, read: (name: string) => string | undefined): unknown {
  try {
    return names && Object.fromEntries(names.map((name) => [name, read(name)]));
  } catch (error) {
    return thrownText(error);
  }
}

function isSkipped(c: Context, options: RequestLoggerOptions): boolean {
  try {
    return options.skip?.(c) ?? false;
  } catch {
    return false;
  }
}
