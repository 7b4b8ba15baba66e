import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { bundleForBrowsers } from "../../build/bundles.ts";
import { join } from "../../client/std/path.ts";
import { launchChromium } from "../support/browser.ts";
import { createToken } from "../support/client_access.ts";
import { freePort, startHubProcess } from "../support/hub_process.ts";
import { tailrace } from "../support/process.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";

const MAX_GZIPPED_BYTES = 10_000;

Deno.test("the SDK for browsers", async (test) => {
  using folder = tempFolder();
  await bundleForBrowsers(folder.path);
  const read = (file: string) => Deno.readFileSync(join(folder.path, file));

  await test.step("is at most 10 kB gzipped", () => {
    const { length } = gzipSync(read("browser.js"));
    assert.ok(length <= MAX_GZIPPED_BYTES, `${length} bytes`);
  });

  await using site = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const file = /\w+\.js$/.exec(request.url)?.[0];
    const headers = { "content-type": file ? "text/javascript" : "text/html", connection: "close" };
    return new Response(file ? read(file) : "", { headers });
  });
  const origin = `http://127.0.0.1:${site.addr.port}`;
  await using hub = await startHubProcess(["--allow-origin", origin]);
  const token = await createToken(hub.data, "write");
  await using browser = await launchChromium();
  const socketUrls: string[] = [];

  /** Runs `source` as a page's script, with `log`, and with `warnings` that `done` gives back beside its value. */
  async function inPage(options: object, source: string, { file = "browser.js", from = origin } = {}) {
    await using page = await browser.newPage();
    page.on("websocket", (socket) => socketUrls.push(socket.url()));
    await page.goto(from);
    const content = `import { createLogger } from "/${file}";
      const warnings = [];
      const done = (value) => globalThis.outcome = { value, warnings };
      const options = ${JSON.stringify({ url: hub.url, token, deadline: 30_000, ...options })};
      const log = createLogger({ ...options, onWarning: (it) => warnings.push(it) });
      ${source}`;
    await page.addScriptTag({ type: "module", content });
    return await waitFor("the page", () => page.evaluate<{ value: unknown; warnings: string[] }>("globalThis.outcome"));
  }

  await test.step("logs from an allowed origin with a token, with its errors and its console", async () => {
    const url = [`http://127.0.0.1:${freePort()}`, hub.url];
    const outcome = await inPage(
      { url, stream: "page", captureErrors: true, captureConsole: true },
      `log.info("hello", { id: 2n ** 63n });
       console.warn("printed");
       addEventListener("error", () => Promise.reject(new Error("rejected")));
       addEventListener("unhandledrejection", async () => done(await log.flush()));
       setTimeout(() => { throw new Error("thrown"); });`,
    );
    assert.deepEqual(outcome, { value: true, warnings: [] });
    assert.deepEqual(hub.records("page").map(({ level, msg }) => `${level} ${msg}`), [
      "info hello",
      "warn printed",
      "error Uncaught Error: thrown",
      "error Unhandled rejection: Error: rejected",
    ]);
    assert.match(hub.text("page"), /"id":9223372036854775808}/);
    assert.deepEqual(socketUrls.at(-1), `${hub.url.replace("http", "ws")}/api/ingest`);
  });

  await test.step("has telemetry in its larger build, and the smaller one says so", async () => {
    const source = `try {
        log.counter("clicks").add();
        await log.span("load", async (span) => span.log.info("inside"));
        done(await log.flush());
      } catch (error) { done(error.message); }`;
    assert.match(String((await inPage({ stream: "rum" }, source)).value), /tailrace\/telemetry/);
    assert.equal((await inPage({ stream: "rum" }, source, { file: "browser_telemetry.js" })).value, true);
    const [line, span, metric] = hub.records("rum");
    assert.deepEqual([line.span_id, span._kind, metric.name], [span.span_id, "span", "clicks"]);
  });

  await test.step("warns once of a wrong token, and of an origin that is not allowed", async () => {
    const source = `log.info("refused"); done(await log.close());`;
    const options = { stream: "refused", deadline: 1500 };
    for (
      const [change, from] of [[{ token: token.slice(0, -1) }, origin], [
        {},
        `http://localhost:${site.addr.port}`,
      ]] as const
    ) {
      const { value, warnings } = await inPage({ ...options, ...change }, source, { from });
      assert.deepEqual([value, warnings.length, hub.text("refused")], [false, 1, ""]);
      assert.match(warnings[0], /origin or token/);
    }
  });

  await test.step("stops, with one warning, when its token is revoked", async () => {
    const source = `do log.info("tick"); while (await log.flush()); done(await log.close());`;
    const outcome = inPage({ stream: "ticks" }, source);
    await waitFor("a record", () => hub.text("ticks"));
    await tailrace(["token", "revoke", token, "--data", hub.data]).ended;
    assert.match((await outcome).warnings.join("\n"), /^[^\n]*revoked[^\n]*$/);
  });
});
