import { noteMissingShards } from "../state/missing_shards.ts";

/** The hub's address. It is the page's own folder, so the hub may sit under a path. */
export const HUB = new URL(".", location.href).href;

/** Empty values are left out, and a list repeats its name. */
export type Parameters = Record<string, string | number | readonly string[] | undefined>;

/** The hub understood the request and will not do it. Any other failure may pass if it is tried again. */
export class Refusal extends Error {
  override name = "Refusal";
}

export function apiUrl(route: string, parameters: Parameters = {}): string {
  const url = new URL(`api/${route}`, HUB);
  for (const [name, values] of Object.entries(parameters)) {
    for (const value of [values ?? ""].flat()) if (value !== "") url.searchParams.append(name, String(value));
  }
  return url.href;
}

export async function getText(route: string, parameters: Parameters, signal?: AbortSignal): Promise<string> {
  const response = await fetch(apiUrl(route, parameters), { signal }).catch((error) => {
    throw signal?.aborted ? error : new Error("The hub does not answer.");
  });
  if (response.ok) return await response.text();
  // The token has been revoked, or the hub has got its first. Signing in leads back to this view.
  if (response.status === 401) location.replace(new URL(`sign-in${location.search}`, HUB));

  const answer = await response.json().catch(() => undefined);
  const message = answer?.error?.message ?? `The hub answered with status ${response.status}.`;
  throw response.status > 500 || response.status === 429 ? new Error(message) : new Refusal(message);
}

export async function getJson<T>(route: string, parameters: Parameters, signal?: AbortSignal): Promise<T> {
  const answer = JSON.parse(await getText(route, parameters, signal));
  noteMissingShards(route, answer.missingShards);
  return answer;
}
