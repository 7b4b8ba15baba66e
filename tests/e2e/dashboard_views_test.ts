import { deepEqual, equal, match, ok } from "node:assert/strict";
import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import { gzipSync } from "node:zlib";
import { launchChromium } from "../support/browser.ts";
import { openDashboard, record } from "../support/dashboard.ts";
import { startHubProcess } from "../support/hub_process.ts";

const MARKUP = "<img src=x onerror=alert(1)><b>bold</b>";
const PATH = "/var/log/<u>odd</u> & 'name'.log";
const at = (minute: number) => Date.UTC(2024, 2, 5, 9, minute);
const change = (change: string, size: number) => `"_kind":"file","path":"${PATH}","change":"${change}","size":${size}`;

const HOSTILE = record(
  at(50),
  "fatal",
  MARKUP,
  `"<i>key</i>":"<u>value</u>","id":9007199254740993,"in":[9007199254740995]`,
);
const STREAMS = {
  api: [
    record(at(0), "info", "started", '"host":"web-1"'),
    record(
      at(10),
      "error",
      "upstream timeout",
      '"host":"web-2","error":{"stack":"Error: late\\n    at charge (a.ts:1)"}',
    ),
    record(at(20), "warn", "\x1b[31mslow\x1b[0m query", '"host":"web-1","ms":812'),
    record(at(40), "debug", "cache miss", '"host":"web-2"'),
  ],
  db: [record(at(30), "info", "vacuum"), HOSTILE],
  files: [
    record(at(51), "info", `Created ${PATH}`, change("create", 0)),
    record(at(52), "info", `Modified ${PATH}`, change("modify", 2048)),
    record(at(53), "warn", "Dropped 7 records", '"_kind":"gap","dropped":7'),
  ],
};

/** Pictures in records, and the sign-in page's style, are all that is not a file of the hub's. */
const STRICT_POLICY =
  /^default-src 'none'(; ([a-z-]+ '(self|none)'|img-src 'self' data: blob:|style-src 'self' 'sha256-[^']+'))+$/;

const API = ["started", "upstream timeout", "slow query", "cache miss"];

Deno.test("the dashboard's views, in Chromium", async (t) => {
  await using hub = await startHubProcess();
  await using browser = await launchChromium();
  const ui = await openDashboard(browser, hub.url);
  const { page, shows, button, becomes, queryBox } = ui;
  const press = (key: string) => page.keyboard.press(key);
  const texts = (selector: string) => () => page.locator(selector).allTextContents();
  const drawer = page.getByRole("complementary", { name: "Record" });
  for (const [stream, lines] of Object.entries(STREAMS)) await ui.post(stream, lines.join(""));

  async function visitApi() {
    await ui.visit("?stream=api");
    await shows(...API);
  }

  await t.step("a query filters history and live lines, and its matches are marked", async () => {
    await ui.visit();
    await ui.lastShown("Dropped 7 records");
    await press("/");
    await page.keyboard.type("slow OR /time.ut/");
    await press("Enter");
    await shows("upstream timeout", "slow query");
    await becomes(texts(".row mark"), ["timeout", "slow"]);
    await ui.post("other", record(at(54), "trace", "fast") + record(at(55), "trace", "SLOW too"));
    await becomes(texts(".row mark"), ["timeout", "slow", "SLOW"]);
  });

  await t.step("a faulty query is explained in place and not run", async () => {
    await ui.search("a (b");
    match(await page.getByRole("alert").innerText(), /character 3: this "\(" is never closed/);
    deepEqual(await texts("[role=alert] mark")(), ["("]);
    equal(ui.parameter("q"), "slow OR /time.ut/");
  });

  await t.step("names and values are completed", async () => {
    await queryBox.fill("ho");
    await page.getByRole("option", { name: "host:" }).waitFor();
    await press("Tab");
    await page.keyboard.type("web-2");
    await becomes(texts("[role=option] span"), ["web-2"]);
    for (const key of ["ArrowDown", "Enter", "Enter"]) await press(key);
    await shows("upstream timeout", "cache miss");
    equal(ui.parameter("q"), "host:=web-2");
  });

  await t.step("a word with no hits offers its substring form", async () => {
    await ui.search("acuu");
    await page.getByRole("link", { name: "*acuu*" }).click();
    await shows("vacuum");
  });

  await t.step("dragging over the histogram zooms, and the range can be typed", async () => {
    await visitApi();
    const { x, y, width } = (await page.locator(".chart").boundingBox())!;
    await page.mouse.move(x + width * 0.15, y + 20);
    await page.mouse.down();
    await page.mouse.move(x + width * 0.6, y + 20);
    await page.mouse.up();
    await shows("upstream timeout", "slow query");
    await ui.status("history");

    await button(/^Time range/).click();
    await page.getByLabel("From").fill("soon");
    await button("Apply").click();
    await page.getByRole("alert").filter({ hasText: "soon" }).waitFor();
    await page.getByLabel("From").fill("2024-03-05 18:15");
    await page.getByLabel("To", { exact: true }).fill("");
    await button("Apply").click();
    await shows("slow query", "cache miss");
  });

  await t.step("streams, levels and facets write the view, and Back undoes each", async () => {
    await visitApi();
    await page.getByLabel("Include db").check();
    await button("info 2").click();
    await shows("started", "vacuum");
    await button("warn 1").click();
    await button("web-1 2").click();
    await shows("started", "slow query");
    equal(await queryBox.inputValue(), "level:info,warn host:=web-1");
    await button("Exclude host web-1").click({ force: true });
    await shows("vacuum");
    equal(await queryBox.inputValue(), "level:info,warn -host:=web-1");
    for (let step = 0; step < 5; step++) await page.goBack();
    await shows(...API);
  });

  await t.step("rows have colours, folded traces, columns and either clock, and a reload keeps them", async () => {
    await visitApi();
    deepEqual(await texts(".row .ansi-colour")(), ["slow"]);
    deepEqual(await texts(".trace")(), []);
    await button("2 lines").click();
    await becomes(texts(".trace"), ["Error: late\n    at charge (a.ts:1)"]);

    match((await texts(".row time")())[0], /Mar 05.*18:00:00.000/);
    await button("UTC").click();
    await button("Columns").click();
    await page.getByRole("checkbox", { name: "ms", exact: true }).check();
    await page.reload();
    await becomes(texts(".row .cell"), ["", "", "812", ""]);
    match((await texts(".row time")())[0], /09:00:00.000/);
  });

  await t.step("selected rows are copied as a line each", async () => {
    await visitApi();
    await page.locator(".sheet").evaluate(({ children }) =>
      getSelection()!.setBaseAndExtent(children[0], 0, children[1], 4)
    );
    await press("Control+c");
    const copied = ["18:00:00.000 info api started host=web-1", "18:10:00.000 error api upstream timeout host=web-2"];
    await becomes(ui.clipboard, copied.map((line) => `Mar 05 ${line}`).join("\n"));
  });

  await t.step("the keys step, find errors, open, link and pause", async () => {
    await visitApi();
    for (const [key, chosen] of [["k", 3], ["k", 2], ["E", 1], ["k", 0], ["e", 1], ["j", 2]] as const) {
      await press(key);
      await ui.chosen(API[chosen]);
    }
    await press("Enter");
    await becomes(texts(".surroundings span"), API);
    await press("y");
    await page.getByText("Copied a link").waitFor();
    await press("Escape");
    await drawer.waitFor({ state: "detached" });
    await press(" ");
    await ui.status("live");
    await press(" ");
    await ui.status("paused");
    await press("?");
    await page.getByRole("dialog", { name: "Help" }).waitFor();

    await page.goto(await ui.clipboard());
    await ui.chosen("slow query");
    await drawer.getByText("812").waitFor();
    await shows(...API);
  });

  await t.step("markup stays text, and large integers keep their digits when shown, copied and searched", async () => {
    await ui.visit("?stream=db,files");
    await ui.lastShown("Dropped 7 records");
    const row = page.locator(".row").filter({ hasText: MARKUP });
    const fields = await row.locator(".field").allTextContents();
    deepEqual(fields, [" <i>key</i>=<u>value</u>", " id=9007199254740993", " in=[9007199254740995]"]);
    deepEqual(await texts(".row[data-kind] .level")(), ["file", "file", "gap"]);

    await row.click();
    await becomes(texts(".surroundings span"), ["vacuum", MARKUP]);
    await page.locator(".facet-name").filter({ hasText: "<i>key</i>" }).waitFor();
    equal(await page.locator(".logs :is(img, b, u, i:not(.dot))").count(), 0);
    deepEqual((await texts(".tree .value")()).slice(-2), ["9007199254740993", "9007199254740995"]);
    await button("Copy JSON").click();
    await becomes(ui.clipboard, HOSTILE.trim());
    await button("Copy id").click();
    await becomes(ui.clipboard, "9007199254740993");

    await button("Only lines with this <i>key</i>").click();
    await shows(MARKUP);
    await row.click();
    await button("Hide lines with this id").click();
    await page.getByText("No lines match").waitFor();
    equal(ui.parameter("q"), '"<i>key</i>":="<u>value</u>" -id:=9007199254740993');
  });

  await t.step("a record too long for its row is whole in the drawer", async () => {
    const long = record(at(0), "info", "x".repeat(200_000), '"last":"field"');
    await ui.post("long", long);
    await ui.visit("?stream=long");
    await page.locator(".row").click();
    await drawer.getByText("field", { exact: true }).waitFor();
    await button("Copy JSON").click();
    await becomes(ui.clipboard, long.trim());
  });

  await t.step("highlight rules and saved queries are remembered", async () => {
    await ui.visit("?stream=api&q=host:=web-1");
    await button("Highlights").click();
    await page.getByLabel("Query to highlight").fill("ms>500");
    await button("Add").click();
    await button("Saved queries").click();
    await page.getByLabel("Name", { exact: true }).fill("First host");
    await button("Save").click();

    await ui.visit();
    await button("Saved queries").click();
    await button(/^First host/).click();
    await shows("started", "slow query");
    deepEqual(await texts(".row[data-rule=green] .message")(), ["slow query"]);
  });

  await t.step("the Files view has days, downloads, the export and each watched file's latest change", async () => {
    async function download(name: string | RegExp) {
      const [file] = await Promise.all([
        page.waitForEvent("download"),
        page.getByRole("link", { name }).first().click(),
      ]);
      return Deno.readTextFileSync(await file.path());
    }
    await ui.post(
      "files",
      record(at(56), "info", "busy", '"_kind":"file","path":"/busy","change":"create"').repeat(4000),
    );
    await ui.visit("?q=slow&stream=api,files");
    await page.getByRole("link", { name: "Files", exact: true }).click();
    await becomes(texts(".path"), ["/busy", PATH]);
    deepEqual(await texts(".change")(), ["created", "modified"]);
    equal(await page.locator(".files u").count(), 0);
    equal(await download(/\.ndjson$/), STREAMS.api.join(""));
    equal(await download(/^NDJSON/), STREAMS.api[2]);

    await page.getByRole("link", { name: PATH }).click();
    await shows(`Created ${PATH}`, `Modified ${PATH}`);
  });

  await t.step("counts that were cut short say so, and are asked for again with more time", async () => {
    const moreTime = Promise.withResolvers<void>();
    await page.route(/api\/(histogram|top)/, async (route) => {
      const isQuick = route.request().url().includes("timeout=1s");
      if (!isQuick) await moreTime.promise;
      const answer = await (await fetch(route.request().url().replace("timeout=1s", "timeout=20s"))).json();
      await route.fulfill({ json: { ...answer, partial: isQuick } });
    });
    await visitApi();
    await becomes(texts(".total, .side .partial"), ["partial", "At least 4 lines partial"]);
    moreTime.resolve();
    await becomes(texts(".total, .side .partial"), ["4 lines "]);
    await page.unrouteAll({ behavior: "wait" });
  });

  await t.step("it works behind a proxy, under a path", async () => {
    const proxy = createServer((near) => {
      const far = connect(hub.port, "127.0.0.1");
      near.on("data", (bytes) => far.write(bytes.toString("latin1").replace(/^GET \/logs\//, "GET /"), "latin1"));
      far.pipe(near);
      for (const socket of [near, far]) socket.on("error", () => {}).on("close", () => (near.end(), far.destroy()));
    });
    await once(proxy.listen(0, "127.0.0.1"), "listening");
    const under = await openDashboard(browser, `http://127.0.0.1:${(proxy.address() as AddressInfo).port}/logs`);
    try {
      await under.visit();
      await under.search("proxied OR vacuum");
      await under.shows("vacuum");
      await ui.post("proxy", "proxied");
      await under.shows("vacuum", "proxied");
      deepEqual([new URL(under.page.url()).pathname, under.faults], ["/logs/", []]);
    } finally {
      await under.page.close();
      proxy.close();
    }
  });

  for (const [colorScheme, width] of [["light", 1280], ["dark", 1280], ["light", 360]] as const) {
    await t.step(`no view has a serious axe finding or overflows: ${colorScheme}, ${width} wide`, async () => {
      async function check() {
        deepEqual(await ui.seriousFindings(), []);
        ok(await page.locator(".app").evaluate((app) => app.scrollWidth <= innerWidth));
      }
      await page.emulateMedia({ colorScheme });
      await page.setViewportSize({ width, height: 720 });
      await ui.visit("?q=-busy -stream:long (slow OR *)&stream=api,db,files,other&column=host");
      await page.locator(".facet").first().waitFor({ state: "attached" });
      await ui.lastShown("SLOW too");
      await button(/^Time range/).click();
      await check();
      await press("Escape");
      await page.locator(".rows").press("E");
      await press("Enter");
      await page.locator(".surroundings").waitFor();
      await check();
      await press("?");
      await check();
      await ui.visit("?view=files");
      await page.locator(".change").first().waitFor();
      await check();
    });
  }

  await t.step("on a phone the histogram's labels stay apart, whatever the range", async () => {
    await page.setViewportSize({ width: 320, height: 640 });
    for (const milliseconds of [300, 2000, 40_000, 3_600_000, 4 * 86_400_000, 400 * 86_400_000]) {
      const [since, until] = [at(0), at(0) + milliseconds].map((time) => new Date(time).toISOString());
      await ui.visit(`?since=${since}&until=${until}`);
      await page.locator(".ticks span").first().waitFor();
      const edges = await page.locator(".ticks span, .scale").evaluateAll((labels) =>
        labels.map((label) => label.getBoundingClientRect()).sort((a, b) => a.left - b.left)
          .flatMap(({ left, right }) => [left, right]).concat(innerWidth)
      );
      deepEqual(edges, edges.toSorted((a, b) => a - b), `over ${milliseconds} ms`);
    }
  });

  await t.step("all that the page loads is at most 150 kB gzipped, under a strict policy", async () => {
    const loaded = new Set<string>();
    page.on("request", (request) => loaded.add(new URL(request.url()).pathname));
    await visitApi();
    await page.evaluate(() => document.fonts.ready);
    let total = 0;
    for (const path of [...loaded].filter((path) => !path.startsWith("/api/"))) {
      const response = await fetch(hub.url + path);
      total += gzipSync(await response.bytes()).length;
      match(response.headers.get("content-security-policy")!, STRICT_POLICY);
    }
    ok(loaded.has("/live_worker.js") && total <= 150_000, `${total} bytes in ${[...loaded]}`);
  });

  deepEqual(ui.faults, []);
});
