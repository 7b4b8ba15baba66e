import type { HubError } from "../hub_error.ts";

export function errorResponse(
  { code, message, status, details, retryAfter }: HubError,
  headers: Record<string, string> = {},
): Response {
  const retry = retryAfter ? { "Retry-After": String(retryAfter) } : undefined;
  return Response.json({ error: { code, message, ...details } }, { status, headers: { ...retry, ...headers } });
}
