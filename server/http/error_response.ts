import type { HubError } from "../hub_error.ts";

export function errorResponse({ code, message, status }: HubError, headers: Record<string, string> = {}): Response {
  const retryAfter = status === 503 ? { "Retry-After": "1" } : undefined;
  return Response.json({ error: { code, message } }, { status, headers: { ...retryAfter, ...headers } });
}
