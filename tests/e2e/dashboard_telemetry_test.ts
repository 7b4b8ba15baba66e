import { deepEqual, equal, match, ok } from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createLogger } from "../../client/mod.ts";
import { landscape } from "../../server/demo/picture.ts";
import { launchChromium } from "../support/browser.ts";
import { openDashboard } from "../support/dashboard.ts";
import { startHubProcess } from "../support/hub_process.ts";

const MARKUP = "<img src=x onerror=alert(1)><b>bold</b>";
const at = (seconds: number) => new Date(Date.UTC(2024, 2, 5, 9) + seconds * 1000).toISOString();
const RANGE = `since=${at(0)}&until=${at(1800)}&utc=1`;

const said = (seconds: number, msg: string, fields = {}) => ({ time: at(seconds), level: "info", msg, ...fields });
const point = (seconds: number, name: string, type: string, fields: object) =>
  said(seconds, name, { _kind: "metric", name, type, labels: {}, ...fields });
const watched = (seconds: number, name: string, value: unknown) => said(seconds, name, { _kind: "value", name, value });

/** `path` is the trace, the parent if any, and the span. */
function span(path: string, name: string, seconds: number, duration_ms: number, status = "ok") {
  const [trace_id, ...ids] = path.split("/");
  return said(seconds, name, {
    _kind: "span",
    name,
    trace_id,
    span_id: ids.at(-1),
    parent_id: ids.at(-2),
    duration_ms,
    status,
  });
}

/** Every ten seconds for half an hour. The counter's sender is started again half way. */
const POINTS = Array.from({ length: 180 }, (_, index) => (index + 1) * 10).flatMap((seconds) => {
  const start = seconds > 900 ? 900 : 0;
  const total = (route: string, rate: number) =>
    point(seconds, "requests", "counter", {
      labels: { route },
      temporality: "cumulative",
      start: at(start),
      value: (seconds - start) * rate,
    });
  const buckets = { bounds: [9.99, 10, 1999, 2000], counts: [0, 95, 0, 5, 0] };
  return [
    total("/cart", 2),
    total(MARKUP, 3),
    point(seconds, "latency", "histogram", { unit: "ms", count: 100, sum: 10_950, min: 10, max: 2000, buckets }),
    ...[1, 3].map((host) => point(seconds, "memory", "gauge", { unit: "By", labels: { host }, value: host * 1024 })),
  ];
});

const STREAMS = {
  api: [
    ...POINTS,
    said(5, "at the start"),
    said(905, "half way"),
    span("pay/a", "POST /pay", 100, 1000),
    said(100.05, "checking the cart", { trace_id: "pay", span_id: "a" }),
    span("pay/a/b", MARKUP, 100.1, 100),
    span("home/a", "GET /", 200, 20),
    ...[3, 5, 4].map((value, index) => watched(300 + index, "queue", value)),
    watched(310, MARKUP, { note: MARKUP }),
  ],
  payments: [
    span("pay/a/c", "charge", 100.5, 500, "error"),
    said(100.75, "card declined", { level: "error", trace_id: "pay", span_id: "c" }),
    said(906, "elsewhere"),
  ],
};

Deno.test("the dashboard's views of telemetry, in Chromium", async (t) => {
  await using hub = await startHubProcess();
  await using browser = await launchChromium();
  await using log = createLogger({ url: hub.url, stream: "live" });
  const ui = await openDashboard(browser, hub.url);
  const { page, becomes, texts, link, button, shows } = ui;
  const press = (key: string) => page.keyboard.press(key);
  const drawer = page.getByRole("complementary", { name: "Record" });
  const table = () =>
    page.locator("tbody tr").evaluateAll((rows) =>
      rows.map((row) => [...row.children].map((cell) => (cell as HTMLElement).innerText.trim()))
    );
  const post = (stream: string, records: object[]) =>
    ui.post(stream, records.map((it) => `${JSON.stringify(it)}\n`).join(""));

  await t.step("with nothing sent, each view says how to send something, and then shows it", async () => {
    for (
      const [view, things] of [["metrics", "metrics"], ["traces", "traces"], ["profile", "spans"], [
        "watches",
        "watched values",
      ]]
    ) {
      await ui.visit(`?view=${view}`);
      await becomes(texts(".empty h2"), [`No ${things} yet`]);
    }
    await ui.looksRight();
    log.watch("mode", "idle");
    await becomes(texts("td code"), ['"idle"']);
  });

  await t.step("the list leaves telemetry out, in history and live, until it is asked for", async () => {
    await ui.visit("?stream=live");
    await link("list them here").waitFor();
    log.watch("mode", "busy");
    log.info("a line");
    await shows("a line");
    await becomes(texts(".total"), ["1 line "]);
    await button("Telemetry").click();
    await shows("mode = idle", "mode = busy", "a line");
    await page.goBack();
    await shows("a line");
    await button("Export").click();
    const exported = await (await fetch((await link("NDJSON").getAttribute("href"))!)).text();
    equal(JSON.parse(exported).msg, "a line");
    await ui.search("_kind:value");
    await shows("mode = idle", "mode = busy");
  });

  for (const [stream, records] of Object.entries(STREAMS)) await post(stream, records);

  await t.step("each metric has a chart, and a counter's rate by label holds across a reset", async () => {
    await ui.visit(`?view=metrics&${RANGE}`);
    await becomes(texts(".latest"), ["p5010 msp9010 msp992 s", "2 KiB", "5/s"]);
    await page.getByRole("searchbox", { name: "Find a metric" }).fill("REQ");
    await becomes(texts(".metric-card h2"), ["requests"]);
    await link("requests").click();
    await link("route").click();
    const rows = [["/cart", "2/s", "2/s", "2/s", "3.6k"], [MARKUP, "3/s", "3/s", "3/s", "5.4k"]];
    await becomes(table, rows);
    await page.reload();
    await becomes(table, rows);
    await button("/cart").click();
    await becomes(() => page.locator(".plot path:not(.rules)").count(), 1);
    await press("Escape");
    await becomes(texts(".metric-card h2"), ["latency", "memory", "requests"]);
  });

  await t.step("a histogram has percentiles, a mean and a rate, and a gauge's senders can be added up", async () => {
    const latest = async () => (await table()).map((cells) => cells.slice(0, 2).join(" "));
    await ui.visit(`?view=metrics&name=latency&${RANGE}`);
    await becomes(latest, ["p50 10 ms", "p90 10 ms", "p99 2 s"]);
    await link("mean").click();
    await becomes(latest, ["mean 110 ms"]);
    await link("rate").click();
    await becomes(latest, ["rate 10/s"]);
    await ui.visit(`?view=metrics&name=memory&${RANGE}`);
    await link("sum").click();
    await becomes(latest, ["value 4 KiB"]);
  });

  await t.step("a moment on a chart leads to its lines, by pointer or by keys, and a drag zooms", async () => {
    await ui.visit(`?view=metrics&name=requests&${RANGE}`);
    const chart = page.getByRole("slider");
    const { x, y, width } = (await chart.boundingBox())!;
    const xOf = (seconds: number) => x + width * seconds / 1800;
    await page.mouse.move(xOf(905), y + 20);
    await becomes(texts(".tip strong, .tip span"), ["Mar 05 2024 09:15:00", "5/s"]);
    await page.mouse.click(xOf(905), y + 20);
    await shows("half way");

    await page.goBack();
    await page.mouse.move(0, 0);
    for (const key of ["Home", "ArrowRight", "ArrowLeft"]) await chart.press(key);
    equal(await chart.getAttribute("aria-valuetext"), "Mar 05 2024 09:00:00, rate 5/s");
    await press("Enter");
    await shows("at the start");

    await page.goBack();
    await chart.waitFor();
    await page.mouse.move(xOf(605), y + 20);
    await page.mouse.down();
    await page.mouse.move(xOf(1195), y + 20, { steps: 3 });
    await page.mouse.up();
    await becomes(() => ["view", "since", "until"].map(ui.parameter), [
      "metrics",
      "2024-03-05T09:10:00Z",
      "2024-03-05T09:20:00Z",
    ]);
  });

  await t.step("a finger's first touch on a chart shows the figures, and its second the lines", async () => {
    const phone = await openDashboard(browser, hub.url, { hasTouch: true, viewport: { width: 360, height: 720 } });
    await phone.visit(`?view=metrics&name=requests&${RANGE}`);
    await phone.page.getByRole("slider").tap();
    await phone.becomes(phone.texts(".tip span"), ["5/s"]);
    await phone.page.getByRole("slider").tap();
    await phone.becomes(() => [phone.parameter("view"), phone.parameter("stream")], [null, "api"]);
    await phone.page.close();
  });

  await t.step("traces are listed by time, length, failure, stream or any of their lines", async () => {
    const names = texts(".traces a");
    await ui.visit(`?view=traces&${RANGE}`);
    await becomes(names, ["GET /", "POST /pay"]);
    await link("Slowest").click();
    await becomes(names, ["POST /pay", "GET /"]);
    await link("Failed").click();
    await becomes(names, ["POST /pay"]);
    for (const narrowing of ["stream=payments", "q=declined"]) {
      await ui.visit(`?view=traces&${narrowing}&${RANGE}`);
      await becomes(async () => (await table()).map((cells) => cells.slice(2)), [["api payments", "3", "1 s"]]);
    }
  });

  await t.step("a waterfall has each span's lines under it, across streams, and grows as spans arrive", async () => {
    const rows = texts(".waterfall :is(.name, .message)");
    await press("j");
    await press("Enter");
    await becomes(rows, ["POST /pay", "checking the cart", MARKUP, "charge", "card declined"]);
    const bars = await page.locator(".bar").evaluateAll((bars) =>
      bars.map(({ style }) => `${style.left} ${style.width}`)
    );
    deepEqual(bars, ["0% 100%", "10% 10%", "50% 50%"]);

    await button("Inside charge").click();
    await post("db", [span("pay/b/d", "late", 100.12, 5)]);
    await becomes(rows, ["POST /pay", "checking the cart", MARKUP, "late", "charge"]);

    for (const key of ["j", "j", "Enter"]) await press(key);
    await drawer.getByText("checking the cart").first().waitFor();
    await page.reload();
    await becomes(texts(".waterfall [aria-current] .message"), ["checking the cart"]);
    await link("Show in the logs").click();
    await shows("checking the cart", "card declined");
    await page.getByText("card declined").last().click();
    await button("Show the trace").click();
    await becomes(texts(".waterfall .span .name"), ["POST /pay", MARKUP, "late", "charge"]);
  });

  await t.step("the profile has calls, self and total time and percentiles, and leads to the traces", async () => {
    await ui.visit(`?view=profile&stream=api,payments&${RANGE}`);
    await becomes(table, [
      ["charge", "payments", "1", "1", "500 ms", "500 ms", "500 ms", "500 ms", "500 ms"],
      ["POST /pay", "api", "1", "0", "400 ms", "1 s", "1 s", "1 s", "1 s"],
      [MARKUP, "api", "1", "0", "95 ms", "100 ms", "100 ms", "100 ms", "100 ms"],
      ["GET /", "api", "1", "0", "20 ms", "20 ms", "20 ms", "20 ms", "20 ms"],
    ]);
    await link("Total time").click();
    await becomes(async () => (await table())[0][0], "POST /pay");
    await link("charge").click();
    await becomes(texts(".traces a"), ["POST /pay"]);
  });

  await t.step("a watched value has its latest state, its history and its records", async () => {
    await ui.post(
      "api",
      `{"time":"${at(311)}","level":"info","msg":"id","_kind":"value","name":"id","value":9007199254740993}`,
    );
    await ui.visit(`?view=watches&${RANGE}`);
    await becomes(texts("td code"), [JSON.stringify({ note: MARKUP }), "9007199254740993", "4"]);
    await link("queue").click();
    await becomes(texts(".history code"), ["4", "5", "3"]);
    equal(await page.getByRole("slider").getAttribute("aria-valuetext"), "Mar 05 2024 09:05:02.000, queue 4");
    await page.locator(".history button").nth(1).click();
    await drawer.getByText(at(301)).waitFor();
  });

  await t.step("the SDK's spans and metrics appear in open views, which can be paused", async () => {
    await ui.visit("?stream=live");
    await link("Traces").click();
    equal(ui.parameter("since"), "1h");
    await ui.status("live");
    log.span("first", () => {});
    await becomes(texts(".traces a"), ["first"]);
    await link("first").hover();
    await ui.status("paused");
    await link("Metrics").click();
    await button("Pause").click();
    await ui.status("paused");
    log.gauge("depth").set(7);
    await log.flush();
    await button("Resume").click();
    await becomes(texts(".latest"), ["7"]);
    await hub.stop();
    await ui.status("reconnecting");
    await hub.start();
    await ui.status("live");
    await link("Logs").click();
    equal(ui.parameter("since"), null);
  });

  await t.step("a picture shows in the drawer, however large, and what only claims to be one does not", async () => {
    log.image("hills", Buffer.concat([landscape(0), Buffer.alloc(500_000)]));
    await page.getByText(/^hills \(image/).last().click();
    await becomes(
      () => drawer.getByRole("img", { name: "hills" }).evaluate((image: HTMLImageElement) => image.naturalWidth),
      240,
    );
    ok((await page.locator(".row[aria-current]").innerText()).length < 200);
    await ui.looksRight();

    const svg = btoa('<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>');
    await post(
      "fake",
      ["image/svg+xml", "image/png"].map((mime) => said(1, mime, { _kind: "image", name: "x", mime, data: svg })),
    );
    for (const mime of ["image/svg+xml", "image/png"]) {
      await ui.visit("?stream=fake");
      await page.locator(".row").getByText(mime).click();
      await drawer.getByText(/^This is no PNG/).waitFor();
      equal(await drawer.locator("img").count(), 0);
    }
  });

  await t.step("an answer without some of a cluster's shards says so, until one has them all", async () => {
    for (
      const [route, search] of [["search", "?q=half"], ["histogram", "?q=half"], ["top", "?q=half"], [
        "traces",
        "?view=traces",
      ]]
    ) {
      await page.route(`**/api/${route}?*`, async (request) => {
        const answer = await (await fetch(request.request().url())).json();
        await request.fulfill({ json: { ...answer, partial: true, missingShards: [0, 2] } });
      });
      await ui.visit(search);
      match((await page.getByRole("alert").textContent())!, /^Shards 0, 2 could not be reached/);
      await ui.looksRight();
      await page.unrouteAll({ behavior: "wait" });
    }
    await page.getByRole("alert").waitFor({ state: "detached" });
  });

  for (const [colorScheme, width] of [["light", 1280], ["dark", 1280], ["dark", 340]] as const) {
    await t.step(`no view has a serious axe finding or overflows: ${colorScheme}, ${width} wide`, async () => {
      await page.emulateMedia({ colorScheme });
      await page.setViewportSize({ width, height: 720 });
      for (
        const [view, part] of [
          ["metrics", ".plot"],
          ["metrics&name=requests&by=route", ".plot"],
          ["traces&name=charge", ".traces"],
          ["traces&trace=pay", ".bar"],
          ["profile", ".profile"],
          ["watches", ".watches"],
          ["watches&name=queue", ".plot"],
          ["status", ".vitals"],
        ]
      ) {
        await ui.visit(`?view=${view}&${RANGE}`);
        await page.locator(part).first().hover();
        await ui.looksRight();
        equal(await page.locator("main b:not(.tip b), main img").count(), 0);
      }
    });
  }

  deepEqual(ui.faults, []);
});
