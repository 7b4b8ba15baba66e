import assert from "node:assert/strict";
import { programTests, STORED_COUNT } from "../../support/adapter_programs.ts";

const test = programTests(`import { Hono } from "hono"; import { serve } from "@hono/node-server";
  import { createLogger } from "tailrace"; import { requestLogger } from "tailrace/hono";
  ${STORED_COUNT}
  const app = new Hono().onError((_error, c) => c.text("sorry", 500));
  async function request(paths, init) {
    const server = serve({ fetch: app.fetch, hostname: "127.0.0.1", port: 0 });
    await new Promise((done) => server.once("listening", done));
    for (const path of paths) {
      console.log(await (await fetch("http://127.0.0.1:" + server.address().port + path, init)).text());
    }
    server.close();
    server.closeAllConnections();
  }`);

test("the Hono middleware logs each request's method, path, route, status, duration and error", async (run) => {
  const { records, stdout, text } = await run(`
    app.use(requestLogger({ ...options, skip: (c) => c.req.path === "/healthz" }));
    app.use("/admin/*", async (c, _next) => c.text("no", 403));
    app.post("/admin/:page", (c) => c.text("yes"));
    const users = new Hono().onError((_error, c) => c.text("later", 503));
    users.post("/:id", async (c) => c.text(await new Promise((done) => setTimeout(done, 25, "user")), 201));
    app.route("/users", users);
    app.post("/broken", () => { throw new TypeError("boom"); });
    app.post("/healthz", (c) => c.text("ok"));
    const headers = { authorization: "Bearer secret", cookie: "id=secret" };
    await request(["/users/7?key=secret", "/admin/keys", "/broken", "/missing", "/healthz"], { method: "POST", headers });`);

  assert.equal(stdout, "user\nno\nsorry\n404 Not Found\nok\n");
  assert.deepEqual(
    records.map(({ level, msg, method, path, route, status }) => [level, msg, method, path, route, status]),
    [
      ["info", "POST /users/7 201", "POST", "/users/7", "/users/:id", 201],
      ["warn", "POST /admin/keys 403", "POST", "/admin/keys", "/admin/:page", 403],
      ["error", "POST /broken 500", "POST", "/broken", "/broken", 500],
      ["warn", "POST /missing 404", "POST", "/missing", undefined, 404],
    ],
  );
  assert.ok(records[0].duration_ms >= 20);
  assert.match(records[2].error.stack, /^TypeError: boom\n.*program\d+\.js/);
  assert.doesNotMatch(text, /secret/);
});

test("the Hono middleware logs the headers and parameters named, and leaves a given logger open", async (run) => {
  const { records, stdout } = await run(`
    const logger = createLogger({ ...options, fields: { service: "a" } });
    const requests = requestLogger({ logger, headers: ["X-Request-Id"], query: ["page", "absent"] });
    app.use(requests).get("/", (c) => c.text("ok"));
    await request(["/?page=2&key=secret"], { headers: { "x-request-id": "7f" } });
    console.log(await requests.close(), await storedCount());
    logger.info("after");`);

  assert.equal(stdout, "ok\ntrue 1\n");
  const [{ service, headers, query }, after] = records;
  assert.deepEqual([service, headers, query, after.msg], ["a", { "X-Request-Id": "7f" }, { page: "2" }, "after"]);
});

test("the Hono middleware logs an error that no handler takes, and passes it on", async (run) => {
  const { records, stdout } = await run(`
    app.onError((error) => { throw error; });
    app.use(requestLogger(options)).get("/", () => { throw new Error("boom"); });
    await app.request("/").catch((error) => console.log(error.message));
    process.exit();`);
  assert.deepEqual([stdout, records[0].status, records[0].error.message], ["boom\n", 500, "boom"]);
});

test("the Hono middleware's span goes on from the caller's, and holds the lines of other loggers", async (run) => {
  const [trace, parent] = ["a".repeat(32), "b".repeat(16)];
  const { records } = await run(`
    import pino from "pino"; import { createDestination } from "tailrace/pino";
    const log = pino(createDestination(options));
    app.use(requestLogger({ ...options, span: true }));
    app.get("/users/:id", async () => {
      await new Promise(setImmediate);
      log.info("inside");
      throw new Error("boom");
    });
    await request(["/users/7"], { headers: { traceparent: "00-${trace}-${parent}-01" } });
    log.info("outside");`);

  const span = records.find(({ _kind }) => _kind === "span");
  assert.deepEqual(
    [span.name, span.trace_id, span.parent_id, span.status, span.http_status, span.error.message],
    ["GET /users/:id", trace, parent, "error", 500, "boom"],
  );
  const spanOf = (msg: string) => records.find((record) => record.msg === msg).span_id;
  assert.deepEqual(["inside", "GET /users/7 500", "outside"].map(spanOf), [span.span_id, span.span_id, undefined]);
});
