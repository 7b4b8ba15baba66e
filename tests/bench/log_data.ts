export const DATA_KINDS = ["flat", "nested", "non-ASCII", "stack traces"] as const;
export type DataKind = typeof DATA_KINDS[number];

export const WARM_UP_CALLS = 20_000;

/** As in a busy service, the event loop turns between bursts. */
export const CALLS_A_TURN = 100;

const ROUTES = ["/api/orders", "/api/users", "/api/cart", "/login", "/api/search"];
const MESSAGES = ["request served", "cache miss", "slow query", "upstream retried"];
const FOREIGN = ["Bestellung für Köln geprüft", "заказ принят в обработку", "注文を受け付けました", "paiement reçu 🎉"];
const IDS = Array.from({ length: 1009 }, (_, n) => (Math.imul(n + 1, 0x9e3779b1) >>> 0).toString(16).repeat(2));

function thrownAt(depth: number, message: string): Error {
  return depth > 0 ? thrownAt(depth - 1, message) : Object.assign(new TypeError(message), { code: "E_DECLINED" });
}

// Made beforehand: capturing a stack costs more than either logger does.
const ERRORS = IDS.slice(0, 50).map((id, n) => thrownAt(4 + n % 6, `card "${id}" was declined`));

/** The arguments of the call numbered `n`. */
export function makeCall(kind: DataKind, n: number): { msg: string; fields: object } {
  const [msg, route, id, ms] = [MESSAGES[n % 4], ROUTES[n % 5], IDS[n % IDS.length], n % 9000 / 10];
  switch (kind) {
    case "flat":
      return { msg, fields: { n, host: "web-1", route, status: 200, ms, request_id: id } };
    case "nested": {
      const request = { method: "GET", route, headers: { accept: "application/json", "x-request-id": id } };
      return { msg, fields: { n, request, user: { id: n % 977, roles: ["buyer", "beta"] }, timing: { ms, db: 3 } } };
    }
    case "non-ASCII":
      return { msg: FOREIGN[n % 4], fields: { n, city: "São Paulo", note: FOREIGN[n % 3], ms, request_id: id } };
    case "stack traces":
      return { msg, fields: { n, route, error: ERRORS[n % ERRORS.length] } };
  }
}
