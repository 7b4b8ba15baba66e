import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";

/** An HTTP server on loopback that answers as its test tells it to, for what a sound hub never does. */
export async function startHttpHub(answer: (url: URL, response: ServerResponse, range?: string) => unknown) {
  const server = createServer((request, response) => {
    const json = answer(new URL(request.url!, "http://hub"), response, request.headers.range);
    if (json !== undefined) response.end(JSON.stringify(json));
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async [Symbol.asyncDispose]() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}
