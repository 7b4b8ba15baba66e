import type { HubError } from "../hub_error.ts";

export function errorResponse(
  { code, message, status, details }: HubError,
  headers: Record<string, string> = {},
): Response {
  const retryAfter = status === 503 ? { "Retry-After": "1" } : undefined;
  return Response.json({ error: { code, message, ...details } }, { status, headers: { ...retryAfter, ...headers } });
}
