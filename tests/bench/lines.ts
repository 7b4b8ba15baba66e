import { seededRandom } from "../support/random.ts";

const LINES_A_BATCH = 1500;
const LEVELS = ["info", "info", "info", "debug", "warn", "error"];
const MESSAGES = ["request served", "cache miss", "slow query", "upstream retried", "session refreshed"];
const ROUTES = ["/api/orders", "/api/users", "/api/cart", "/login", "/api/search"];

/** In three of each ten million lines. */
export const RARE_MESSAGE = "worker deadlocked";
const RARE_EVERY = 3_333_333;

/** Batches of stored-form lines of about 170 bytes with 8 fields, one of them unique to its line. */
export function* batchesOf(lines: number) {
  const random = seededRandom(1);
  const pick = (choices: string[]) => choices[Math.floor(random() * choices.length)];
  const start = Date.UTC(2026, 11, 21, 9);
  for (let first = 0; first < lines; first += LINES_A_BATCH) {
    let text = "";
    for (let line = first; line < Math.min(first + LINES_A_BATCH, lines); line++) {
      text += JSON.stringify({
        time: new Date(start + line).toISOString(),
        level: pick(LEVELS),
        msg: line % RARE_EVERY === 1_000_000 ? RARE_MESSAGE : pick(MESSAGES),
        host: `web-${Math.floor(random() * 20)}`,
        route: pick(ROUTES),
        status: random() < 0.95 ? 200 : 503,
        ms: Math.floor(random() * 9000) / 10,
        request_id: Math.floor(random() * 2 ** 32).toString(16).padStart(8, "0") + line.toString(16).padStart(8, "0"),
      }) + "\n";
    }
    yield new TextEncoder().encode(text);
  }
}
