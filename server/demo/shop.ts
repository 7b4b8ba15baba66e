// A simulated web shop: what its services would do, log and measure at a given moment.
import { between, chance, hexId, latency, pick } from "./chance.ts";
import { landscape } from "./picture.ts";
import { durationOf, type Part, type ShopLog, type Work } from "./work.ts";

/** Where the shop's output goes. */
export interface ShopOutput {
  perform(work: Work): void;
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

const GATEWAY_TIMEOUT_MS = 1500;
const VARIANTS_OF_PICTURE = 3;

export class Shop {
  readonly #pictures = Array.from({ length: VARIANTS_OF_PICTURE }, (_, variant) => landscape(variant));
  #queued = 12;
  #breaker = "";

  constructor(readonly startedAt: number) {}

  /** Milliseconds until the next event. The daily peak is a little before the demo's start. */
  pauseAt(time: number): number {
    const wave = Math.cos((time - this.startedAt + 100 * MINUTE) / DAY * Math.PI) ** 4;
    const ripple = 1 + 0.1 * Math.sin(time / (17 * MINUTE));
    return -Math.log(1 - Math.random()) * 1000 / ((0.14 + 0.8 * wave) * ripple);
  }

  act(time: number, { perform, access }: ShopOutput): void {
    const minutesAgo = (this.startedAt - time) / MINUTE;
    const isOutage = OUTAGES.some(([from, to]) => minutesAgo <= from && minutesAgo > to);
    perform(chance(0.2) ? this.#job(isOutage) : this.#request(time, isOutage, access));
  }

  #request(time: number, isOutage: boolean, access: ShopOutput["access"]): Work {
    const route = isOutage && chance(0.4) ? "/checkout" : pick(ROUTES);
    const method = route === "/checkout" || route === "/login" ? "POST" : "GET";
    const origin = { host: pick(HOSTS), region: pick(REGIONS), request: hexId(8) };
    const [status, parts] = route === "/checkout" ? this.#checkOut(isOutage, origin) : browse(route, origin);
    const error = status >= 500 ? "upstream timeout" : undefined;
    const work: Work = { service: "api", name: `${method} ${route}`, fields: origin, error, parts: [0.4, ...parts] };
    const ms = Math.ceil(durationOf([work]));

    work.parts.push((log) => {
      const level = error ? "error" : status >= 400 ? "warn" : "info";
      const outcome = error ? `failed: ${error}` : status >= 400 ? "refused" : "served";
      log[level](`${work.name} ${outcome}`, { status, ms, route, ...origin });
      log.counter("http.requests").add(1, { route, status });
      log.histogram("http.duration", { unit: "ms" }).record(ms, { route });
      const heap = 60e6 + 30e6 * (time / (23 * MINUTE) + HOSTS.indexOf(origin.host) / 3) % 30e6;
      log.gauge("process.heap", { unit: "By" }).set(Math.round(heap), { host: origin.host });
    }, 0.2);
    if (chance(0.2)) access(accessLine(time, work.name, status));
    return work;
  }

  #checkOut(isOutage: boolean, origin: object): [status: number, Part[]] {
    // An id beyond 2^53, as real ones are.
    const order = { id: 7_204_819_365_120_000_000n + BigInt(between(1, 999_999)), total: between(900, 24_000) / 100 };
    const [status, charge] = chance(isOutage ? 0.7 : 0.02) ? timeOut(order, origin) : settle(order, origin);
    charge.parts.unshift((log) => {
      const breaker = isOutage ? "half-open" : "closed";
      if (breaker !== this.#breaker) log.watch("gateway.breaker", this.#breaker = breaker);
    });

    const stock: Work = { service: "api", name: "reserve stock", parts: [1, [query("stock", 14)], 2] };
    return [status, [[query("carts", 8)], 1, [stock, charge], ...(status === 200 ? [1, [query("orders", 16)]] : [])]];
  }

  #job(isOutage: boolean): Work {
    const job = pick(JOBS);
    const name = `\x1b[36m${job}\x1b[0m`;
    const fields = { job, ms: latency(400), host: "jobs-1" };
    const queued = this.#queued = Math.max(0, Math.round(this.#queued * 0.95) + between(-2, 3) + (isOutage ? 3 : 0));

    const report = (log: ShopLog): void => {
      const isRetried = chance(0.06);
      if (job === "resize-image" && chance(0.1)) log.image("thumbnail", pick(this.#pictures));
      if (isRetried) log.warn(`${name} \x1b[33mwill be retried\x1b[0m in 30s`, fields);
      else log.info(`${name} \x1b[32mdone\x1b[0m, ${queued} in the queue`, fields);
      log.counter("jobs.finished").add(1, { job });
      log.gauge("queue.depth").set(queued);
      log.watch("queue.length", queued);
      if (chance(0.2)) log.watch("last_job", { job, ms: fields.ms, retried: isRetried });
    };
    const parts = [1, [query("jobs", 5, "worker")], fields.ms, report, 0.2];
    return { service: "worker", name: job, fields: { host: fields.host }, parts };
  }
}

function browse(route: string, origin: object): [status: number, Part[]] {
  if (route === "/login") return [chance(0.3) ? 401 : 200, [[query("users", 4)], latency(30)]];

  const render: Work = { service: "api", name: "render", parts: [latency(8)] };
  if (route !== "/search" && chance(0.7)) return [200, [latency(3), [render]]];

  const lookUp = query("products", route === "/search" ? 40 : 12);
  const ms = durationOf([lookUp]);
  if (ms > 70) lookUp.parts.push((log) => log.warn("slow query", { table: "products", ms, ...origin }), 0.1);
  const miss: Part = (log) => log.debug("cache miss", { key: `product:${between(100, 999)}`, ...origin });
  return [200, [1, miss, 0.2, [lookUp], 0.5, [render]]];
}

function query(table: string, typicalMs: number, service: Work["service"] = "api"): Work {
  return { service, name: `SELECT ${table}`, parts: [latency(typicalMs)] };
}

function settle(order: { total: number }, origin: object): [status: number, Work] {
  const isDeclined = chance(0.08);
  const ms = latency(180);
  const report = (log: ShopLog): void => {
    if (isDeclined) return log.warn("card declined", { order, ms, ...origin });
    log.info("charge captured", { order, ms, ...origin });
    log.histogram("order.total", { unit: "EUR" }).record(order.total);
  };
  const post: Work = { service: "payments", name: "gateway.post", parts: [ms] };
  return [isDeclined ? 402 : 200, { service: "payments", name: "charge", parts: [6, [post], 1, report, 3] }];
}

function timeOut(order: object, origin: object): [status: number, Work] {
  const attempt = (attempt: number): Work[] => [{
    service: "payments",
    name: "gateway.post",
    fields: { attempt },
    error: `no answer in ${GATEWAY_TIMEOUT_MS} ms`,
    parts: [GATEWAY_TIMEOUT_MS],
  }];
  const retry: Part = (log) => log.warn("gateway is slow, retrying", { attempt: 2, ...origin });
  const giveUp: Part = (log) =>
    log.error("charge failed: gateway timeout", { order, error: gatewayTimeout(), ...origin });
  const parts = [6, attempt(1), 1, retry, between(40, 120), attempt(2), 1, giveUp, 2];
  return [504, { service: "payments", name: "charge", error: "gateway timeout", parts }];
}

function gatewayTimeout(): object {
  const [name, message] = ["TimeoutError", `no answer in ${GATEWAY_TIMEOUT_MS} ms`];
  const frames = [
    "Gateway.post (src/gateway.ts:88:13)",
    "async retry (src/retry.ts:21:14)",
    "async charge (src/charge.ts:47:20)",
    "async checkout (src/routes/checkout.ts:112:5)",
  ];
  return { name, message, stack: [`${name}: ${message}`, ...frames].join("\n    at ") };
}

function accessLine(time: number, request: string, status: number): string {
  const [, day, month, year, clock] = new Date(time).toUTCString().split(" ");
  const rest = `"${request} HTTP/2.0" ${status} ${between(300, 48_000)} "-" "${pick(BROWSERS)}"`;
  return `203.0.113.${between(2, 250)} - - [${day}/${month}/${year}:${clock} +0000] ${rest}`;
}
