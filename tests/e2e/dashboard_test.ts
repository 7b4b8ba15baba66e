import { deepEqual, equal, match, ok } from "node:assert/strict";
import { DASHBOARD_ROWS } from "../../client/protocol/limits.ts";
import { launchChromium } from "../support/browser.ts";
import { startHubProcess } from "../support/hub_process.ts";
import { line } from "../support/pipeline.ts";
import { waitFor } from "../support/wait.ts";

Deno.test("the dashboard, in Chromium", async (t) => {
  await using hub = await startHubProcess();
  await using browser = await launchChromium();
  const page = await browser.newPage();
  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => /Content Security/.test(message.text()) && faults.push(message.text()));

  const post = async (stream: string, body: string) =>
    await (await fetch(`${hub.url}/api/streams/${stream}/records`, { method: "POST", body })).json();
  const messages = () => page.locator(".row .message").allTextContents();
  const lastShown = (message: string) => waitFor(message, async () => (await messages()).at(-1) === message);
  const status = (state: string) => page.getByRole("status").filter({ hasText: state }).waitFor();

  await t.step("an empty hub says how to send a line, and then shows it", async () => {
    await page.goto(hub.url);
    match(await page.locator("pre").innerText(), new RegExp(`^curl .* ${hub.url}/api/streams/app/records$`));
    await post("app", "hello");
    await lastShown("hello");
  });

  await t.step("markup stays text, and large integers keep their digits", async () => {
    const markup = "<img src=x onerror=alert(1)><b>bold</b>";
    await post("app", `{"msg":"${markup}","<i>key</i>":"<u>value</u>","id":9007199254740993,"in":[9007199254740995]}`);
    await lastShown(markup);
    equal(await page.locator(".rows :is(img, b, i, u)").count(), 0);
    const fields = await page.locator(".row").last().locator(".field").allTextContents();
    deepEqual(fields, [" <i>key</i>=<u>value</u>", " id=9007199254740993", " in=[9007199254740995]"]);
  });

  await t.step("choosing a stream shows it alone, and Back returns", async () => {
    await post("db", line("one") + line("two"));
    await page.getByRole("link", { name: "db" }).click();
    await waitFor("the db stream", async () => (await messages()).join() === "one,two");
    await page.goBack();
    await waitFor("all streams", async () => (await messages()).length === 4);
  });

  await t.step("it goes on after the hub is killed, with no gap and no repeat", async () => {
    const before = await messages();
    await hub.stop("SIGKILL");
    await status("reconnecting");
    await hub.start();
    await post("db", line("while away"));
    await lastShown("while away");
    deepEqual(await messages(), [...before, "while away"]);
  });

  await t.step("a burst leaves a bounded list with its newest line in view", async () => {
    await post("db", Array.from({ length: 50_000 }, (_, index) => line(`burst ${index}`)).join(""));
    await lastShown("burst 49999");
    equal((await messages()).length, DASHBOARD_ROWS);
    const { y, height } = (await page.locator(".row").last().boundingBox())!;
    ok(y + height <= page.viewportSize()!.height);
  });

  await t.step("scrolling up pauses it, and nothing is missed on return", async () => {
    await page.locator(".rows").hover();
    await page.mouse.wheel(0, -500);
    await status("paused");
    await post("db", line("paused 1") + line("paused 2"));
    equal((await messages()).at(-1), "burst 49999");

    await page.getByRole("button", { name: "Back to live" }).click();
    await lastShown("paused 2");
    deepEqual((await messages()).slice(-3), ["burst 49999", "paused 1", "paused 2"]);
  });

  deepEqual(faults, []);
});
