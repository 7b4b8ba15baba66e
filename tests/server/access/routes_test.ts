import { deepEqual, doesNotMatch, equal, match, notEqual, ok } from "node:assert/strict";
import { addToken, signIn } from "../../support/access.ts";
import { startTestHub, type TestHub } from "../../support/hub.ts";
import { NOON } from "../../support/pipeline.ts";
import { handshake } from "../../support/raw_http.ts";
import { point, span } from "../../support/telemetry.ts";
import { ROUTES } from "./route_table.ts";

const FILE = "2026-12-21.0001.ndjson";

/** Two streams with records of each kind, and every record names its stream. */
async function filledHub(streams = ["open", "secret"]) {
  const hub = await startTestHub({ now: () => NOON + 60_000 });
  for (const name of streams) {
    await hub.store(name, [
      { msg: name },
      point(1, "gauge", { value: 1, labels: { from: name } }),
      span(`${name}-trace/1`, name, 1, 5),
      { _kind: "value", name, value: 1 },
    ]);
  }
  return hub;
}

async function call(hub: TestHub, route: string, headers: Record<string, string>, stream?: string) {
  const { status, query = "", body, shows } = ROUTES[route];
  const [method, pattern] = route.split(" ");
  const named = stream ?? (shows === "one" ? "open" : "");
  const path = `${pattern}?stream=${named}&${query}`.replace(":stream", named || "open").replace(":file", FILE);
  if (status === 101) return await handshake(hub.url, path, headers);

  const content = body && { body: JSON.stringify(body(named || "open")) };
  const init = { method, headers: { "Content-Type": "application/json", ...headers }, ...content };
  const response = await hub.get(path, { ...init, redirect: "manual" });
  return { status: response.status, text: await response.text() };
}

Deno.test("the table has every route of the hub", async () => {
  await using hub = await startTestHub();
  const differing = new Set(hub.routes).symmetricDifference(new Set(Object.keys(ROUTES)));
  ok(differing.size === 0, `Add to route_table.ts, or remove from it: ${[...differing].join(", ")}`);
});

Deno.test("every route and socket lets in exactly the scopes that it should", async () => {
  await using hub = await filledHub();
  const [read, write, admin, revoked] = await Promise.all(
    (["read", "write", "admin", "admin"] as const).map((scope) => addToken(hub.data, { scope })),
  );
  await revoked.revoke();
  const { cookie } = await signIn(hub.url, admin.secret);
  const bearer = (secret: string) => ({ Authorization: `Bearer ${secret}` });

  const callers: [name: string, headers: Record<string, string>, may: string[], refusal: number][] = [
    ["no token", {}, [], 401],
    ["a malformed token", bearer("nonsense"), [], 401],
    ["a known id with another secret", bearer(admin.secret.slice(0, -43) + read.secret.slice(-43)), [], 401],
    ["a revoked token", revoked.headers, [], 401],
    ["a cookie's value as a token", bearer(cookie.split("=")[1]), [], 401],
    ["read", read.headers, ["read"], 403],
    ["write", write.headers, ["write"], 403],
    ["admin", admin.headers, ["read", "write", "admin"], 403],
    ["admin by Basic", { Authorization: `Basic ${btoa(`any:${admin.secret}`)}` }, ["read", "write", "admin"], 403],
    ["an admin's cookie", { Cookie: cookie }, ["read", "admin"], 401],
  ];
  const wrong: string[] = [];
  for (const [route, { needs, status = 200 }] of Object.entries(ROUTES)) {
    for (const [name, headers, may, refusal] of callers) {
      const wanted = needs === "nothing" || may.includes(needs) ? status : refusal;
      const got = await call(hub, route, headers);
      if (got.status !== wanted) wrong.push(`${route} with ${name}: ${got.status}, not ${wanted}`);
    }
  }
  deepEqual(wrong, []);
});

Deno.test("another spelling of a path needs what the path needs", async () => {
  await using hub = await filledHub();
  const { headers } = await addToken(hub.data, { scope: "read" });
  for (const path of ["/api/%73tatus", "/api/status/", "//api/status", "/API/status", "/healthz/%2e%2e/api/status"]) {
    const response = await hub.get(path, { headers });
    match(await response.text(), /"forbidden"|"not_found"/, path);
  }
  for (const path of ["/api/streams/open/%72ecords", "/api/streams/a%2Fb/records", "/api/streams/a%0Ab/records"]) {
    const response = await hub.get(path, { method: "POST", body: "text", headers });
    match(await response.text(), /"forbidden"/, path);
  }
  equal((await hub.get("/no/such/route")).status, 401);
});

Deno.test("to a token for some streams, every reading route answers as if there were no others", async () => {
  await using hub = await filledHub();
  await using smaller = await filledHub(["open"]);
  const limited = await addToken(hub.data, { scope: "read", streams: ["op*"] });
  const unlimited = await addToken(hub.data, { scope: "read" });
  const ask = async (...args: Parameters<typeof call>) => {
    const { status, text } = await call(...args);
    equal(status, 200, `${args[1]}: ${text}`);
    // What differs from one request to the next.
    return text.replace(
      /"(took\w*|\w*[Mm]s)":[\d.]+|^(?!tailrace_stored|tailrace_streams)(tailrace|process)_.*\n/gm,
      "",
    );
  };

  for (const [route, { shows }] of Object.entries(ROUTES)) {
    if (shows === "all") {
      const wanted = await ask(smaller, route, {});
      equal(await ask(hub, route, limited.headers), wanted, route);
      equal(await ask(hub, route, limited.headers, "*"), wanted, route);
      notEqual(await ask(hub, route, unlimited.headers), wanted, `${route} shows no stream, so this proves nothing`);
      doesNotMatch((await call(hub, route, limited.headers, "secret")).text, /"msg"|stream="secret"|"name":"secret"/);
    } else if (shows === "one") {
      await ask(hub, route, limited.headers, "open");
      await ask(hub, route, unlimited.headers, "secret");
      for (const stream of ["secret", "SECRET", "absent"]) {
        equal((await call(hub, route, limited.headers, stream)).status, 403, `${route} of ${stream}`);
      }
    }
  }
  const zip = await hub.get("/api/export?format=zip", limited);
  doesNotMatch(await zip.text(), /secret/);
});

Deno.test("a token for some streams writes to no other by any route", async () => {
  await using hub = await startTestHub();
  const { headers } = await addToken(hub.data, { scope: "write", streams: ["op*"] });
  for (const [route] of Object.entries(ROUTES).filter(([, { body }]) => body)) {
    equal((await call(hub, route, headers, "open")).status, ROUTES[route].status ?? 200, route);
    equal((await call(hub, route, headers, "secret")).status, 403, route);
  }

  using producer = await hub.producer("p", headers);
  producer.send({ type: "batch", seq: 1, stream: "open" }, "mine");
  await producer.acked(1);
  producer.send({ type: "batch", seq: 2, stream: "secret" }, "not mine");
  const { code, retry } = await producer.next();
  deepEqual([code, retry, hub.text("secret")], ["forbidden", false, ""]);
});

Deno.test("a viewer gets only the streams of its token, later ones too, and so does the status", async () => {
  await using hub = await filledHub();
  const { headers } = await addToken(hub.data, { scope: "admin", streams: ["op*"] });
  const admin = await addToken(hub.data, { scope: "admin" });

  using refused = await hub.viewer(["secret"], "start", {}, headers);
  equal(refused.subscribed.code, "forbidden");
  using byCursor = await hub.viewer(["s*"], { cursors: { secret: { file: FILE, offset: 0 } } }, {}, headers);
  deepEqual(byCursor.subscribed.cursors, {});

  using viewer = await hub.viewer(["*"], "now", {}, headers);
  deepEqual(Object.keys(viewer.subscribed.cursors), ["open"]);
  for (const stream of ["secret", "secret-2", "open-2"]) await (await hub.post(stream, stream, admin.headers)).json();
  deepEqual([await viewer.messages(1), await viewer.drain(), await byCursor.drain()], [["open-2"], [], []]);

  using _other = await hub.viewer(["secret"], "now", {}, admin.headers);
  using producer = await hub.producer("p", admin.headers);
  producer.send({ type: "batch", seq: 1, stream: "secret" }, "text");
  await producer.acked(1);
  doesNotMatch(await (await hub.get("/api/status", { headers })).text(), /secret/);
  match(await (await hub.get("/api/status", admin)).text(), /secret/);
});
