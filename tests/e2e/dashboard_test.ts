import { deepEqual, equal, match, ok } from "node:assert/strict";
import { DASHBOARD_ROWS } from "../../client/protocol/limits.ts";
import { launchChromium } from "../support/browser.ts";
import { openDashboard, record } from "../support/dashboard.ts";
import { startHubProcess } from "../support/hub_process.ts";

const numbered = (name: string, count: number, first = 0) =>
  Array.from({ length: count }, (_, index) => `${name} ${first + index}`);

Deno.test("the dashboard's list, in Chromium", async (t) => {
  await using hub = await startHubProcess(["--max-file-size", "200KB"]);
  await using browser = await launchChromium();
  const ui = await openDashboard(browser, hub.url);
  const { page, messages, lastShown, status } = ui;
  const send = (stream: string, ...lines: string[]) => {
    const now = Date.now();
    return ui.post(stream, lines.map((line) => record(now, "info", line)).join(""));
  };

  await t.step("an empty hub says how to send a line, and then shows it", async () => {
    await ui.becomes(() => hub.records("tailrace").length > 0, true);
    await ui.visit();
    match(await page.locator("pre").first().innerText(), new RegExp(`^curl .* ${hub.url}/api/streams/app/records$`));
    deepEqual(await ui.seriousFindings(), []);
    await ui.link("tailrace").click();
    await page.locator(".row").first().waitFor();
    await page.goBack();
    await page.getByRole("heading", { name: "Send your first line" }).waitFor();

    // Where it must be scrolled, it starts at its top, and scrolling it is no pause.
    await page.setViewportSize({ width: 360, height: 400 });
    await page.locator(".rows").hover();
    await page.mouse.wheel(0, 100);
    await ui.becomes(() => page.locator(".rows").evaluate((list) => list.scrollTop), 100);
    await page.mouse.wheel(0, -50);
    await page.setViewportSize({ width: 1280, height: 720 });
    await ui.post("app", "hello");
    await ui.shows("hello");
    await status("live");
  });

  await t.step("choosing a stream shows it alone, and Back returns", async () => {
    await send("db", "one", "two");
    await page.getByRole("link", { name: "db" }).click();
    await ui.shows("one", "two");
    await page.goBack();
    await ui.shows("hello", "one", "two");
  });

  await t.step("it goes on after the hub is killed, with no gap and no repeat", async () => {
    await hub.stop("SIGKILL");
    await status("reconnecting");
    await hub.start();
    await send("db", "while away");
    await ui.shows("hello", "one", "two", "while away");
    await status("live");
  });

  await t.step("a line with an old time is seen to arrive, and later lies at its own time", async () => {
    await ui.post("app", record("2001-01-01", "info", "old"));
    await ui.shows("hello", "one", "two", "while away", "old");
    await page.reload();
    await ui.shows("old", "hello", "one", "two", "while away");
  });

  await t.step("a burst leaves few rows drawn, with its newest line in view", async () => {
    await send("db", ...numbered("burst", 50_000));
    await lastShown("burst 49999");
    ok((await messages()).length < 100);
    const { y, height } = (await page.locator(".row").last().boundingBox())!;
    ok(y + height <= page.viewportSize()!.height);
  });

  await t.step("scrolling up pauses it and holds the place, and nothing is missed on return", async () => {
    await page.locator(".rows").hover();
    await page.mouse.wheel(0, -500);
    await status("paused");
    await ui.becomes(async () => (await messages()).includes("burst 49999"), false);
    const place = await ui.place();
    await send("db", "paused 1", "paused 2");
    const pill = ui.button(/^2 new lines ?Back to live$/);
    await pill.waitFor();
    deepEqual(await ui.place(), place);

    await pill.click();
    await lastShown("paused 2");
    deepEqual((await messages()).slice(-3), ["burst 49999", "paused 1", "paused 2"]);
    await status("live");
  });

  await t.step("selecting text pauses it", async () => {
    await page.locator(".row .message").last().selectText();
    await status("paused");
    await send("db", "selected");
    await ui.button(/^1 new line/).waitFor();
    equal(await page.evaluate(() => String(getSelection())), "paused 2");
    await page.evaluate(() => getSelection()!.empty());
    await page.keyboard.press("G");
    await lastShown("selected");
  });

  await t.step("scrolling gives each line once, from live lines into history and back down to live", async () => {
    await page.setViewportSize({ width: 900, height: 4000 });
    const back = DASHBOARD_ROWS + 1000;
    const expected = [...numbered("burst", back, 50_000 - back), "paused 1", "paused 2", "selected"];
    deepEqual(await ui.scrollTo(expected[0], -1), expected.toReversed());

    const unread = numbered("unread", 1500);
    await send("db", ...unread);
    const met = await ui.scrollTo("unread 1499", 1);
    deepEqual(met.slice(met.indexOf(expected[400])), [...expected.slice(400), ...unread]);
    await page.setViewportSize({ width: 1280, height: 720 });
  });

  await t.step("g goes to the oldest line, and G returns to live", async () => {
    await page.keyboard.press("g");
    await ui.chosen("old");
    deepEqual((await messages()).slice(0, 6), ["old", "hello", "one", "two", "while away", "burst 0"]);
    await page.getByText("The start of history").waitFor();
    await send("app", "newest");
    await page.keyboard.press("G");
    await ui.becomes(async () => (await messages()).slice(-2), ["unread 1499", "newest"]);
  });

  await t.step("E and e find errors far beyond the rows that the page holds", async () => {
    await ui.post("app", record("2002-01-01", "error", "early fault") + record(Date.now(), "fatal", "late fault"));
    await page.reload();
    await lastShown("late fault");
    for (const [key, chosen] of [["E", "late fault"], ["E", "early fault"], ["e", "late fault"]]) {
      await page.keyboard.press(key);
      await ui.chosen(chosen);
    }
    await page.keyboard.press("e");
    await page.getByText("No later error").waitFor();
  });

  await t.step("a line from the middle of the burst is found, and c shows its neighbours", async () => {
    await ui.search('"burst 25000"');
    await ui.shows("burst 25000");
    await page.keyboard.press("c");
    await ui.becomes(async () => (await messages()).join().includes("burst 24999,burst 25000,burst 25001"), true);
    await ui.chosen("burst 25000");
    await page.goBack();
    await ui.shows("burst 25000");
  });

  await t.step("rows of many heights keep their order and their place while earlier pages load", async () => {
    const tall = numbered("tall", 700).map((line, index) => line + " word".repeat(index % 7 * 15));
    await send("tall", ...tall);
    await ui.visit("?stream=tall&wrap=1");
    await lastShown(tall.at(-1)!);
    deepEqual(await ui.scrollTo(tall[0], -1), tall.toReversed());
  });

  await t.step("with a query it catches up after a restart, past lines that do not match", async () => {
    await ui.visit("?q=wanted&stream=db");
    await status("live");
    await page.getByRole("status").evaluate((status) => {
      const note = () => document.body.dataset.states += `,${status.textContent}`;
      new MutationObserver(note).observe(status, { subtree: true, characterData: true });
    });
    await send("db", ...numbered("other", 5000));
    await hub.stop();
    await hub.start();
    await send("db", "wanted", "not this");
    await ui.shows("wanted");
    await status("live");
    match((await page.locator("body").getAttribute("data-states"))!, /reconnecting,catching up,live$/);
  });

  await t.step("lines that were removed during a pause leave a gap row in their place", async () => {
    await send("brief", "kept");
    await ui.visit("?stream=brief");
    await ui.shows("kept");
    await page.keyboard.press(" ");
    await status("paused");
    await send("brief", "x".repeat(210_000), "after");
    await ui.button(/^2 new lines/).waitFor();
    await hub.stop();
    const folder = `${hub.data}/streams/brief`;
    for (const { name } of Deno.readDirSync(folder)) if (name.includes(".0002.")) Deno.removeSync(`${folder}/${name}`);
    await hub.start();

    await page.keyboard.press(" ");
    await ui.becomes(() => page.locator(".row .level").allTextContents(), ["info", "gap", "info"]);
    await lastShown("after");
  });

  await t.step("a hub with other data says so, and the list can start again", async () => {
    await ui.visit();
    await status("live");
    await hub.stop();
    Deno.removeSync(hub.data, { recursive: true });
    await hub.start();
    await status("stopped");
    await send("app", "fresh");
    await ui.button("Start again").click();
    await ui.shows("fresh");
  });

  deepEqual(ui.faults, []);
});
