import { deepEqual, doesNotMatch, equal, match, ok, rejects } from "node:assert/strict";
import { globSync } from "node:fs";
import { MIB } from "../../../client/protocol/limits.ts";
import { join } from "../../../client/std/path.ts";
import { isLoopback } from "../../../server/http/loopback.ts";
import { startHub } from "../../../server/hub.ts";
import { addToken, signIn } from "../../support/access.ts";
import { refusalOf, startTestHub } from "../../support/hub.ts";
import { line } from "../../support/pipeline.ts";
import { handshake, RawHttp } from "../../support/raw_http.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { waitFor } from "../../support/wait.ts";

const statusOf = async (request: Promise<Response>) => {
  const response = await request;
  await response.body?.cancel();
  return response.status;
};

Deno.test("the first token closes a running hub and its sockets, and revoking the last does not open it", async () => {
  await using hub = await startTestHub();
  using viewer = await hub.viewer(["*"], "now");
  using producer = await hub.producer("p");

  const token = await addToken(hub.data, { scope: "read" });
  equal((await refusalOf(hub.get("/api/streams"))).is, "401 unauthorized");
  equal(await statusOf(hub.get("/api/streams", token)), 200);
  deepEqual([(await viewer.next()).code, (await producer.next()).code], ["unauthorized", "unauthorized"]);

  await token.revoke();
  equal(await statusOf(hub.get("/api/streams", token)), 401);
  await hub.restart();
  equal(await statusOf(hub.get("/api/streams")), 401);
});

Deno.test("revoking a token ends its sockets, downloads and uploads, and no one else's", async () => {
  await using hub = await startTestHub();
  await hub.put("big", ...Array(24).fill("x".repeat(MIB - 100)));
  const file = (await hub.ask("streams")).streams[0].head.file;
  const [token, other] = [await addToken(hub.data, { scope: "admin" }), await addToken(hub.data, { scope: "admin" })];

  using viewer = await hub.viewer(["app"], "now", {}, token.headers);
  using producer = await hub.producer("p", token.headers);
  using kept = await hub.viewer(["app"], "now", {}, other.headers);
  using upload = (await RawHttp.open(hub.url)).read();
  upload.ask("POST /api/streams/app/records", { ...token.headers, "Content-Length": 4 }).socket.write("la");
  const downloads = [await hub.get(`/api/streams/big/files/${file}`, token), await hub.get("/api/export", token)];

  await token.revoke();
  for (const socket of [viewer, producer]) {
    equal((await socket.next()).code, "unauthorized");
    equal(await waitFor("the close", () => socket.closeCode), 1008);
  }
  for (const download of downloads) await rejects(download.bytes());
  upload.socket.write("te");
  await upload.received(/^HTTP\/1.1 401/);

  await (await hub.post("app", "after", other.headers)).json();
  deepEqual([await kept.messages(1), hub.messages("app")], [["after"], ["after"]]);
});

Deno.test("a producer id or an Idempotency-Key of one token means nothing to another", async () => {
  await using hub = await startTestHub();
  const [ours, theirs] = [await addToken(hub.data, { scope: "write" }), await addToken(hub.data, { scope: "write" })];
  using producer = await hub.producer("web-1", ours.headers);

  for (const id of ["web-1", `${ours.id}/web-1`, `../${ours.id}/web-1`]) {
    using namesake = await hub.producer(id, theirs.headers);
    namesake.send({ type: "batch", seq: 1000, stream: "other" }, "theirs");
    await namesake.acked(1000);
  }
  producer.send({ type: "batch", seq: 1, stream: "app" }, "ours");
  await producer.acked(1);
  using spy = await hub.producer(`${ours.id}/web-1`, (await addToken(hub.data, { scope: "write" })).headers);
  equal(spy.welcome.acked, 0);

  for (const { headers } of [theirs, ours, ours]) {
    await (await hub.post("app", "keyed", { ...headers, "Idempotency-Key": "k" })).json();
  }
  deepEqual(hub.messages("app"), ["ours", "keyed", "keyed"]);
});

Deno.test("a producer keeps its place when it gets its first token, and one that replaces it", async () => {
  await using hub = await startTestHub();
  const resume = async (headers: object) => {
    using producer = await hub.producer("p", headers);
    const seq = producer.welcome.acked + 1;
    producer.send({ type: "batch", seq, stream: "app" }, `batch ${seq}`);
    await producer.acked(seq);
  };
  await resume({});
  const first = await addToken(hub.data, { scope: "write" });
  await resume(first.headers);
  await resume((await addToken(hub.data, { scope: "write", heirOf: first.id })).headers);
  deepEqual(hub.messages("app"), ["batch 1", "batch 2", "batch 3"]);
});

Deno.test("a shipper is asked for Basic, and a browser is not", async () => {
  await using hub = await startTestHub({ allowedOrigins: ["http://app.test"] });
  const { secret } = await addToken(hub.data, { scope: "write" });
  const challenge = async (request: Promise<Response>) => (await request).headers.get("www-authenticate")!;
  match(await challenge(hub.post("app", "text")), /^Basic /);
  doesNotMatch(await challenge(hub.get("/api/streams")), /Basic/);
  doesNotMatch(await challenge(hub.post("app", "text", { Origin: "http://app.test" })), /Basic/);

  for (const user of ["", "promtail"]) {
    equal(await statusOf(hub.post("app", "text", { Authorization: `Basic ${btoa(`${user}:${secret}`)}` })), 200);
  }
  equal(await statusOf(hub.post("app", "text", { Authorization: `Basic ${btoa(`${secret}:`)}` })), 401);
});

Deno.test("a page of an allowed origin writes with its token, and can read why it was refused", async () => {
  await using hub = await startTestHub({ allowedOrigins: ["http://app.test"] });
  const { secret, headers } = await addToken(hub.data, { scope: "admin" });
  const page = { Origin: "http://app.test" };

  const preflight = await hub.get("/api/streams/app/records", { method: "OPTIONS", headers: page });
  match(preflight.headers.get("access-control-allow-headers")!, /Authorization/);
  for (const [given, status] of [[headers, 200], [{}, 401]] as const) {
    const response = await hub.post("app", "text", { ...page, ...given });
    deepEqual([response.status, response.headers.get("access-control-allow-origin")], [status, page.Origin]);
  }

  const offer = { "Sec-WebSocket-Protocol": `bearer.${secret}, tailrace` };
  const { status, text } = await handshake(hub.url, "/api/ingest", { ...page, ...offer });
  deepEqual([status, /protocol: (.*)/i.exec(text)![1]], [101, "tailrace"]);
  equal((await handshake(hub.url, "/api/live", { ...page, ...offer })).status, 403);
  equal((await handshake(hub.url, "/api/ingest", { Origin: "http://else.test", ...offer })).status, 403);
});

Deno.test("signing in sets a cookie that scripts and other sites can't use, and that is not the token", async () => {
  await using hub = await startTestHub();
  const [read, write] = [await addToken(hub.data, { scope: "read" }), await addToken(hub.data, { scope: "write" })];
  match(await (await hub.get("/?q=slow")).text(), /<form method="post" action="sign-in\?q=slow">/);

  const { status, location, setCookie, cookie } = await signIn(hub.url, ` ${read.secret}\n`, {}, "?q=slow");
  deepEqual([status, location], [303, "./?q=slow"]);
  match(setCookie, /; HttpOnly; SameSite=Lax$/);
  ok(!setCookie.includes(read.secret));
  match((await signIn(hub.url, read.secret, { "X-Forwarded-Proto": "https" })).setCookie, /; Secure$/);

  const session = await (await hub.get("/api/session", { headers: { Cookie: cookie } })).json();
  deepEqual(session, { scope: "read", token: { id: read.id } });
  equal((await handshake(hub.url, "/api/live", { Cookie: cookie, Origin: "http://127.0.0.1:1" })).status, 403);

  for (
    const [token, headers, wanted] of [["wrong", {}, 401], [write.secret, {}, 403], [read.secret, {
      Origin: "http://else.test",
    }, 403], ["x".repeat(5000), {}, 413]] as const
  ) {
    const refused = await signIn(hub.url, token, headers);
    deepEqual([refused.status, refused.setCookie, refused.page.includes(token)], [wanted, "", false]);
  }

  const signedOut = await hub.get("/sign-out", { method: "POST", redirect: "manual" });
  match(signedOut.headers.get("set-cookie")!, new RegExp(`^${cookie.split("=")[0]}=; Max-Age=0`));
  await read.revoke();
  equal(await statusOf(hub.get("/api/streams", { headers: { Cookie: cookie } })), 401);
});

Deno.test("a token does not work in a URL, and is in no file, report or status, wherever a client puts it", async () => {
  await using hub = await startTestHub();
  const { secret, headers } = await addToken(hub.data, { scope: "admin" });
  for (const name of ["token", "access_token"]) equal(await statusOf(hub.get(`/api/streams?${name}=${secret}`)), 401);

  await statusOf(hub.get(`/api/search?limit=${secret}`, { headers }));
  await statusOf(hub.post(`${secret}!`, "text", headers));
  await statusOf(hub.post("app", "text", { ...headers, "Content-Encoding": secret }));
  await statusOf(hub.post("app", "text", { Origin: `http://${secret}` }));
  using producer = await hub.producer("p", headers);
  const status = await (await hub.get("/api/status", { headers })).text();
  producer.socket.send(secret);
  await producer.next();
  await hub.restart();

  match(hub.text("tailrace"), /bad_stream/);
  const files = globSync(join(hub.data, "**")).filter((path) => Deno.statSync(path).isFile);
  const kept = [status, ...hub.reports, ...files.map((path) => Deno.readTextFileSync(path))].join().toLowerCase();
  ok(!kept.includes(secret.slice(16, 30).toLowerCase()));
});

Deno.test("a token's rate refuses requests, slows sockets, and costs other tokens nothing", async () => {
  await using hub = await startTestHub();
  const other = await addToken(hub.data, { scope: "admin" });

  const few = await addToken(hub.data, { scope: "read", requests: 0.001 });
  const refused = await hub.get("/api/streams", few);
  ok(Number(refused.headers.get("retry-after")) > 1);
  match((await refusalOf(refused)).message, /--requests/);
  equal((await handshake(hub.url, "/api/live", few.headers)).status, 429);

  const slow = await addToken(hub.data, { scope: "write", rate: 10 });
  equal(await statusOf(hub.post("app", "x".repeat(10_000), slow.headers)), 200);
  const { is, message } = await refusalOf(hub.post("app", "more", slow.headers));
  deepEqual([is, message.includes("--rate"), hub.messages("app").length], ["429 rate_limited", true, 1]);
  equal(await statusOf(hub.post("app", "other", other.headers)), 200);

  const batch = line("x".repeat(1000));
  const paced = await addToken(hub.data, { scope: "write", rate: 10 * batch.length });
  using producer = await hub.producer("p", paced.headers);
  const started = performance.now();
  for (let seq = 1; seq <= 16; seq++) producer.send({ type: "batch", seq, stream: "paced" }, batch);
  await producer.acked(16);
  ok(performance.now() - started > 400, "ten go at once, one on credit, and the rest at ten a second");
  equal(hub.messages("paced").length, 16);
});

Deno.test("a token file that is damaged or newer never opens the hub", async () => {
  await using hub = await startTestHub();
  const token = await addToken(hub.data, { scope: "read" });
  equal(await statusOf(hub.get("/api/streams", token)), 200);
  const path = join(hub.data, "tokens.json");
  const statuses =
    async () => [await statusOf(hub.get("/api/streams", token)), await statusOf(hub.get("/api/streams"))];

  Deno.writeTextFileSync(path, "{");
  deepEqual(await statuses(), [200, 401]);
  match(hub.reports.join(), /tokens.json.*damaged/);
  Deno.removeSync(path);
  deepEqual(await statuses(), [401, 401]);

  using folder = tempFolder();
  const newer = '{"format":"tailrace-tokens","version":2}';
  Deno.writeTextFileSync(join(folder.path, "tokens.json"), newer);
  await rejects(startHub({ host: "127.0.0.1", port: 0, data: folder.path, report() {} }), /version 2.*Upgrade/);
  await rejects(addToken(folder.path, { scope: "read" }), /version 2/);
  equal(Deno.readTextFileSync(join(folder.path, "tokens.json")), newer);
});

Deno.test("a hub that is not told to keep to loopback makes an admin token, and shows it once", async () => {
  for (const host of ["0.0.0.0", "::", "10.0.0.1", "localhost.test", "127.0.0.1.test"]) ok(!isLoopback(host), host);

  const shown: string[] = [];
  // The system takes this for 127.0.0.1 and the hub does not, so the test opens no port to the network.
  await using hub = await startTestHub({ host: "127.1", showFirstToken: (token) => shown.push(token) });
  await hub.restart();
  equal(shown.length, 1);
  equal(await statusOf(hub.get("/api/status")), 401);
  equal(await statusOf(hub.get("/api/status", { headers: { Authorization: `Bearer ${shown[0]}` } })), 200);
});
