import { deepEqual, equal, rejects } from "node:assert/strict";
import { once } from "node:events";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { startTestHub } from "../../support/hub.ts";
import { NOON } from "../../support/pipeline.ts";
import { RawSocket } from "../../support/raw_socket.ts";

const READS = [
  "/",
  "/healthz",
  "/api/streams",
  "/api/streams/api/files",
  "/api/streams/api/files/2026-12-21.0001.ndjson",
];
const WRITE = "/api/streams/api/records";

/** `fetch` will not send a `Host` of the caller's choice. */
async function ask(url: string, method: string, headers: Record<string, string>) {
  const [response] = await once(
    request(url, { method, headers, agent: false }).end(method === "POST" ? "x" : ""),
    "response",
  );
  const body = await text(response);
  return { status: response.statusCode, code: /"code":"(\w+)"/.exec(body)?.[1], headers: response.headers };
}

Deno.test("a foreign Origin or Host can neither read nor write", async () => {
  await using hub = await startTestHub({ now: () => NOON });
  await hub.put("api", "secret");
  const { port } = new URL(hub.url);
  const origins = ["https://example.test", "null", "http://127.0.0.1:1", `http://localhost:${port}`];
  const hosts = [`example.test:${port}`, "127.0.0.1.example.test", "localhost.example.test"];
  const strangers = [
    ...origins.map((Origin) => ({ headers: { Origin }, code: "foreign_origin" })),
    ...hosts.map((Host) => ({ headers: { Host, Origin: `http://${Host}` }, code: "foreign_host" })),
  ];

  for (const { headers, code } of strangers) {
    for (const path of [...READS, WRITE]) {
      const answer = await ask(hub.url + path, path === WRITE ? "POST" : "GET", headers);
      deepEqual([answer.status, answer.code], [403, code], `${path} ${JSON.stringify(headers)}`);
    }
    for (const path of ["/api/ingest", "/api/live"]) await rejects(RawSocket.open(hub.url + path, { headers }), /403/);
  }
  deepEqual(hub.messages("api"), ["secret"]);
});

Deno.test("the hub's own page is let in under any loopback name and port", async () => {
  await using hub = await startTestHub();
  for (const Host of [new URL(hub.url).host, "localhost:9000", "[::1]:7480", "localhost"]) {
    const headers = { Host, Origin: `http://${Host}` };
    equal((await ask(hub.url + WRITE, "POST", headers)).status, 200);
    using socket = await RawSocket.open(`${hub.url}/api/live`, { headers });
    deepEqual(await socket.drain(), []);
  }
});

Deno.test("an allowed origin can write, and still can't read", async () => {
  const headers = { Origin: "http://localhost:3000" };
  await using hub = await startTestHub({ allowedOrigins: [headers.Origin] });
  for (const [method, status] of [["OPTIONS", 204], ["POST", 200]] as const) {
    const answer = await ask(hub.url + WRITE, method, headers);
    deepEqual([answer.status, answer.headers["access-control-allow-origin"]], [status, headers.Origin]);
  }
  using producer = await RawSocket.open(`${hub.url}/api/ingest`, { headers });
  deepEqual(await producer.drain(), []);

  await rejects(RawSocket.open(`${hub.url}/api/live`, { headers }), /403/);
  for (const path of READS) equal((await ask(hub.url + path, "GET", headers)).status, 403);
});

Deno.test("a request that offers an upgrade to HTTP/2 is served as it is", async () => {
  await using hub = await startTestHub();
  equal((await ask(hub.url + WRITE, "POST", { Connection: "Upgrade", Upgrade: "h2c" })).status, 200);
  deepEqual(hub.messages("api"), ["x"]);
});
