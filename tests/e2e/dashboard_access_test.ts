import { deepEqual, equal, match } from "node:assert/strict";
import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import { createLogger } from "../../client/mod.ts";
import { launchChromium } from "../support/browser.ts";
import { createToken } from "../support/client_access.ts";
import { openDashboard } from "../support/dashboard.ts";
import { startHubProcess } from "../support/hub_process.ts";
import { tailrace } from "../support/process.ts";
import { RawSocket } from "../support/raw_socket.ts";

/** Serves the hub under `/logs`, as a reverse proxy would. */
async function proxyTo(port: number) {
  const server = createServer((near) => {
    const far = connect(port, "127.0.0.1");
    near.on("data", (bytes) => far.write(bytes.toString("latin1").replace(/^(GET|POST) \/logs\//, "$1 /"), "latin1"));
    far.pipe(near);
    for (const socket of [near, far]) socket.on("error", () => {}).on("close", () => (near.end(), far.destroy()));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/logs`,
    [Symbol.dispose]: () => void server.close(),
  };
}

Deno.test("the dashboard's status and sign-in, in Chromium, behind a proxy under a path", async (t) => {
  await using hub = await startHubProcess();
  using proxy = await proxyTo(hub.port);
  await using browser = await launchChromium();
  const ui = await openDashboard(browser, proxy.url);
  const { page, becomes, texts, button, link } = ui;
  const field = page.getByLabel("Token");

  async function signIn(token: string) {
    await field.fill(token);
    await field.press("Enter");
  }

  await t.step("the status has the disk, and follows producers, viewers and their lag", async () => {
    await ui.visit();
    await link("Status").click();
    await becomes(texts(".vitals [data-state] strong"), ["Accepted"]);
    match(await page.locator(".vitals").innerText(), /Free disk\s+[\d.]+ [MGT]iB/);
    equal(await button("Account").count(), 0);

    await using log = createLogger({ url: hub.url, stream: "api" });
    log.info("hello");
    await log.flush();
    using viewer = await RawSocket.open(`${hub.url}/api/live`);
    viewer.send({ type: "subscribe", streams: ["bulk"], from: "now", window: 1 });
    await viewer.next();
    for (let batch = 0; batch < 3; batch++) await ui.post("bulk", `${"x".repeat(100_000)}\n`);
    await becomes(texts('[aria-label="Producers"] .stream'), ["api "]);
    await page.getByRole("region", { name: "Viewers" }).getByRole("row", { name: /bulk \d+(\.\d)? KiB/ }).waitFor();
    await ui.looksRight();
  });

  await t.step("the status says when the hub is away, and why it refuses writes", async () => {
    await hub.stop();
    await becomes(texts(".vitals [data-state] strong"), ["Unknown"]);
    hub.flags.push("--min-free-disk", "900TB");
    await hub.start();
    await becomes(async () => (await texts(".vitals [data-state] strong")())[0], "Refused");
    match(await page.getByRole("alert").innerText(), /--min-free-disk/);
    await hub.stop();
    hub.flags.length = 0;
    await hub.start();
  });

  await t.step("an open page asks for a token once the hub has one, and then returns to its view", async () => {
    await ui.visit("?q=hello&stream=api");
    await ui.shows("hello");
    const reader = await createToken(hub.data, "read", "--name", "ada", "--streams", "api");
    await field.waitFor();
    for (const colorScheme of ["light", "dark"] as const) {
      await page.emulateMedia({ colorScheme });
      await signIn("tr_wrong");
      match(await page.getByRole("alert").innerText(), /does not know that token/);
      deepEqual(await ui.seriousFindings(), []);
    }
    await signIn(reader);
    await ui.shows("hello");
    await ui.status("live");
    equal(page.url(), `${proxy.url}/?q=hello&stream=api`);
  });

  await t.step("a reader sees its token and no status, and is signed out when the token is revoked", async () => {
    await button("Account").click();
    deepEqual(await texts(".account :is(h2, p)")(), [
      "Signed in with the token ada",
      "Its scope is read, for the streams api.",
    ]);
    await ui.looksRight();
    equal(await link("Status").count(), 0);
    await ui.visit("?view=status");
    match(await page.getByRole("alert").innerText(), /needs a token with the scope admin/);

    equal((await tailrace(["token", "revoke", "ada", "--data", hub.data]).ended).code, 0);
    await field.waitFor();
  });

  await t.step("an admin has every view, and signing out holds", async () => {
    await signIn(await createToken(hub.data, "admin"));
    await page.locator(".vitals").waitFor();
    for (const view of ["Metrics", "Traces", "Profile", "Watches"]) {
      await link(view).click();
      await page.locator(".board .empty").waitFor();
    }
    await ui.visit("?stream=new");
    await page.getByText(/^curl -H "Authorization: Bearer TOKEN" .*\/logs\/api\/streams\/new\/records$/).waitFor();
    await button("Account").click();
    await button("Sign out").click();
    await field.waitFor();
    await ui.visit();
    await field.waitFor();
  });

  deepEqual(ui.faults, []);
});
