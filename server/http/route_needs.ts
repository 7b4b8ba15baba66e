import type { Scope } from "../access/token.ts";

/** A scope, or no token at all. */
export type Need = Scope | "nothing";

const NEEDS: [RegExp, Need][] = [
  [/^\/(healthz|sign-in|sign-out)$/, "nothing"],
  [/^\/(api\/ingest|api\/streams\/[^/]+\/records|v1\/.*|loki\/.*)$/s, "write"],
  [/^\/api\/status$/, "admin"],
];

/** What a request for this path must show. */
export function needOf(path: string): Need {
  return NEEDS.find(([pattern]) => pattern.test(path))?.[1] ?? "read";
}
