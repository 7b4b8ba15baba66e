import assert from "node:assert/strict";
import { launchChromium } from "../support/browser.ts";
import { startHubProcess } from "../support/hub_process.ts";
import { sdkBundle } from "../support/sdk_program.ts";
import { waitFor } from "../support/wait.ts";

const PAGE = `<script type="module">
  import { createLogger } from "/sdk.js";
  const url = new URLSearchParams(location.search).get("hub");
  const log = createLogger({ url, stream: "page", captureErrors: true, captureConsole: true, deadline: 30000 });
  log.info("hello", { id: 2n ** 63n });
  console.warn("printed");
  addEventListener("error", () => Promise.reject(new Error("rejected")));
  addEventListener("unhandledrejection", async () => document.title = await log.flush());
  setTimeout(() => { throw new Error("thrown"); });
</script>`;

Deno.test("a page of an allowed origin logs, with its errors and its console", async () => {
  await using site = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const isScript = request.url.endsWith("/sdk.js");
    const headers = { "content-type": isScript ? "text/javascript" : "text/html", connection: "close" };
    return new Response(isScript ? sdkBundle() : PAGE, { headers });
  });
  const origin = `http://127.0.0.1:${site.addr.port}`;
  await using hub = await startHubProcess(["--allow-origin", origin]);
  await using browser = await launchChromium();

  const page = await browser.newPage();
  await page.goto(`${origin}/?hub=${hub.url}`);
  await waitFor("the page's flush", async () => await page.title() === "true");

  assert.deepEqual(hub.records("page").map(({ level, msg }) => `${level} ${msg}`), [
    "info hello",
    "warn printed",
    "error Uncaught Error: thrown",
    "error Unhandled rejection: Error: rejected",
  ]);
  assert.match(hub.text("page"), /"id":9223372036854775808}/);
});
