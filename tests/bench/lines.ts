import { seededRandom } from "../support/random.ts";

const LINES_A_BATCH = 1500;
const LEVELS = ["info", "info", "info", "debug", "warn", "error"];
const MESSAGES = ["request served", "cache miss", "slow query", "upstream retried", "session refreshed"];
const ROUTES = ["/api/orders", "/api/users", "/api/cart", "/login", "/api/search"];

/** In three of each ten million lines. */
const RARE_MESSAGE = "worker deadlocked";
const RARE_EVERY = 3_333_333;

const GREETINGS = [
  "заказ оформлен",
  "注文を受け付けました",
  "Bestellung für Zoë geprüft",
  "تم استلام الطلب",
  "결제 완료 ✓",
];

type Draw = { random(): number; pick(choices: string[]): string };

/** What each kind of line has beside a flat one's fields. */
const SHAPES = {
  "flat": () => undefined,
  "nested": ({ random, pick }: Draw) => ({
    user: { id: Math.floor(random() * 1e6), roles: ["buyer", pick(LEVELS)] },
    http: { method: "GET", headers: { accept: "application/json" }, retries: [Math.floor(random() * 3)] },
  }),
  "non-ASCII": ({ pick }: Draw) => ({ msg: `${pick(GREETINGS)}: ${pick(GREETINGS)}` }),
  "stack traces": ({ random, pick }: Draw) => {
    const frame = () => `\n    at handle (file:///srv${pick(ROUTES)}.ts:${Math.floor(random() * 400)}:7)`;
    return {
      error: { name: "Error", stack: `Error: "${pick(MESSAGES)}"${Array.from({ length: 8 }, frame).join("")}` },
    };
  },
};

export type Shape = keyof typeof SHAPES;

/** Batches of stored-form lines. A flat one has about 170 bytes and 8 fields, one of them unique to its line. */
export function* batchesOf(lines: number, shape: Shape = "flat") {
  const random = seededRandom(1);
  const pick = (choices: string[]) => choices[Math.floor(random() * choices.length)];
  const start = Date.UTC(2026, 11, 21, 9);
  for (let first = 0; first < lines; first += LINES_A_BATCH) {
    let text = "";
    for (let line = first; line < Math.min(first + LINES_A_BATCH, lines); line++) {
      const record = {
        time: new Date(start + line).toISOString(),
        level: pick(LEVELS),
        msg: line % RARE_EVERY === 1_000_000 ? RARE_MESSAGE : pick(MESSAGES),
        host: `web-${Math.floor(random() * 20)}`,
        route: pick(ROUTES),
        status: random() < 0.95 ? 200 : 503,
        ms: Math.floor(random() * 9000) / 10,
        request_id: Math.floor(random() * 2 ** 32).toString(16).padStart(8, "0") + line.toString(16).padStart(8, "0"),
      };
      text += JSON.stringify(Object.assign(record, SHAPES[shape]({ random, pick }))) + "\n";
    }
    yield new TextEncoder().encode(text);
  }
}

const corpora = new Map<string, string>();

/** A file of such lines. It is made once, and removed when the benchmark ends. */
export function corpus(lines: number, shape: Shape = "flat") {
  return corpora.getOrInsertComputed(`${lines} ${shape}`, () => {
    const path = Deno.makeTempFileSync({ prefix: "tailrace-bench-" });
    addEventListener("unload", () => Deno.removeSync(path));
    for (const batch of batchesOf(lines, shape)) Deno.writeFileSync(path, batch, { append: true });
    return path;
  });
}
