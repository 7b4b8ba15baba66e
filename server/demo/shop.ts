// A simulated web shop: what its services would log at a given moment.
import type { Level } from "../../client/protocol/record.ts";
import { between, chance, hexId, latency, pick } from "./chance.ts";

export const SERVICES = ["api", "payments", "worker"] as const;

export type Service = typeof SERVICES[number];

/** Where the shop's output goes. */
export interface ShopOutput {
  log(service: Service, level: Level, msg: string, fields: Record<string, unknown>): void;
  /** A line of the web server's access log. */
  access(line: string): void;
}

const [MINUTE, DAY] = [60_000, 86_400_000];

/** Minutes before the demo's start. The last lasts for its first seconds. */
const OUTAGES = [[1010, 985], [262, 228], [41, 33], [0.3, -0.1]];

const HOSTS = ["web-1", "web-2", "web-3"];
const REGIONS = ["eu-west", "us-east", "ap-south"];
const ROUTES = ["/products", "/cart", "/checkout", "/search", "/login"];
const JOBS = ["send-receipt", "resize-image", "sync-stock", "rebuild-sitemap"];
const BROWSERS = ["Mozilla/5.0 (Macintosh)", "Mozilla/5.0 (iPhone)", "curl/8.5.0"];

export class Shop {
  constructor(readonly startedAt: number) {}

  /** Milliseconds until the next event. The daily peak is a little before the demo's start. */
  pauseAt(time: number): number {
    const wave = Math.cos((time - this.startedAt + 100 * MINUTE) / DAY * Math.PI) ** 4;
    const ripple = 1 + 0.1 * Math.sin(time / (17 * MINUTE));
    return -Math.log(1 - Math.random()) * 1000 / ((0.14 + 0.8 * wave) * ripple);
  }

  act(time: number, output: ShopOutput): void {
    const minutesAgo = (this.startedAt - time) / MINUTE;
    const isOutage = OUTAGES.some(([from, to]) => minutesAgo <= from && minutesAgo > to);
    if (chance(0.2)) runJob(output);
    else serveRequest(time, isOutage, output);
  }
}

function serveRequest(time: number, isOutage: boolean, { log, access }: ShopOutput): void {
  const route = isOutage && chance(0.4) ? "/checkout" : pick(ROUTES);
  const method = route === "/checkout" || route === "/login" ? "POST" : "GET";
  const trace = { host: pick(HOSTS), region: pick(REGIONS), request: hexId(8) };
  let [status, ms] = [200, latency(24)];

  if (route === "/checkout") [status, ms] = charge(isOutage, trace, log);
  else if (route === "/login" && chance(0.3)) status = 401;
  else if (chance(0.3)) log("api", "debug", "cache miss", { key: `product:${between(100, 999)}`, ...trace });
  if (route === "/search" && ms > 40) log("api", "warn", "slow query", { table: "products", ms: ms * 9, ...trace });

  const level = status >= 500 ? "error" : status >= 400 ? "warn" : "info";
  const outcome = status >= 500 ? "failed: upstream timeout" : status >= 400 ? "refused" : "served";
  log("api", level, `${method} ${route} ${outcome}`, { status, ms, route, ...trace });

  if (!chance(0.2)) return;
  const [, day, month, year, clock] = new Date(time).toUTCString().split(" ");
  const request = `"${method} ${route} HTTP/2.0" ${status} ${between(300, 48_000)} "-" "${pick(BROWSERS)}"`;
  access(`203.0.113.${between(2, 250)} - - [${day}/${month}/${year}:${clock} +0000] ${request}`);
}

function charge(isOutage: boolean, trace: object, log: ShopOutput["log"]): [status: number, ms: number] {
  // An id beyond 2^53, as real ones are.
  const order = { id: 7_204_819_365_120_000_000n + BigInt(between(1, 999_999)), total: between(900, 24_000) / 100 };
  if (chance(isOutage ? 0.7 : 0.02)) {
    log("payments", "warn", "gateway is slow, retrying", { attempt: 2, ...trace });
    log("payments", "error", "charge failed: gateway timeout", { order, error: gatewayTimeout(), ...trace });
    return [504, between(3000, 3090)];
  }

  const isDeclined = chance(0.08);
  const ms = latency(180);
  log("payments", isDeclined ? "warn" : "info", isDeclined ? "card declined" : "charge captured", {
    order,
    ms,
    ...trace,
  });
  return [isDeclined ? 402 : 200, ms + latency(20)];
}

function gatewayTimeout(): object {
  const [name, message] = ["TimeoutError", "no answer in 3000 ms"];
  const frames = [
    "Gateway.post (src/gateway.ts:88:13)",
    "async retry (src/retry.ts:21:14)",
    "async charge (src/charge.ts:47:20)",
    "async checkout (src/routes/checkout.ts:112:5)",
  ];
  return { name, message, stack: [`${name}: ${message}`, ...frames].join("\n    at ") };
}

function runJob({ log }: ShopOutput): void {
  const job = pick(JOBS);
  const name = `\x1b[36m${job}\x1b[0m`;
  const fields = { job, ms: latency(400), host: "jobs-1" };
  if (chance(0.06)) log("worker", "warn", `${name} \x1b[33mwill be retried\x1b[0m in 30s`, fields);
  else log("worker", "info", `${name} \x1b[32mdone\x1b[0m, ${between(0, 40)} in the queue`, fields);
}
