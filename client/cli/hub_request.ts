import { Readable } from "node:stream";
import type { Access } from "../sdk/socket.ts";

export interface HubResponse {
  status: number;
  headers: Headers;
  body: ReadableStream<Uint8Array> | null;
}

export interface HubRequest extends Access {
  headers?: Record<string, string>;
  signal: AbortSignal;
}

/** One GET, with the token and under the CA. */
export function requestHub(url: URL, { token, ca, signal, ...request }: HubRequest): Promise<HubResponse> {
  const headers = { ...request.headers, ...token && { Authorization: `Bearer ${token}` } };
  return ca && url.protocol === "https:" ? getTrusting(ca, url, headers, signal) : fetch(url, { headers, signal });
}

// fetch refuses a certificate that is its own CA, as `openssl req -x509` makes them. The sockets accept one.
async function getTrusting(
  ca: string,
  url: URL,
  headers: Record<string, string>,
  signal: AbortSignal,
): Promise<HubResponse> {
  const { get } = await import("node:https");
  return new Promise((resolve, reject) => {
    get(url, { ca, headers, signal }, (response) =>
      resolve({
        status: response.statusCode!,
        headers: new Headers(
          Object.entries(response.headers).map(([name, value]): [string, string] => [name, String(value)]),
        ),
        body: Readable.toWeb(response, { strategy: { highWaterMark: 4 } }) as ReadableStream<Uint8Array>,
      })).on("error", reject);
  });
}
