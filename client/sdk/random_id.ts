// Asking for random bytes costs microseconds however few they are, and every span needs some.
const POOL_BYTES = 1024;

let pool = new Uint8Array(0);
let used = 0;

/** Random bytes in hex. `crypto.randomUUID` is missing from pages served without TLS. */
export function randomId(bytes: number = 16): string {
  if (used + bytes > pool.length) {
    pool = crypto.getRandomValues(new Uint8Array(POOL_BYTES));
    used = 0;
  }
  let id = "";
  while (bytes-- > 0) id += pool[used++].toString(16).padStart(2, "0");
  return id;
}
