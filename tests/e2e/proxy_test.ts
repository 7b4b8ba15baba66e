import { deepEqual, equal, match } from "node:assert/strict";
import { join } from "../../client/std/path.ts";
import { addToken } from "../support/access.ts";
import { launchChromium } from "../support/browser.ts";
import { LACKS_OPENSSL, makeCertificate } from "../support/client_access.ts";
import { openDashboard } from "../support/dashboard.ts";
import { exampleIn } from "../support/docs.ts";
import { freePort, startHubProcess } from "../support/hub_process.ts";
import { tailrace, TestProcess } from "../support/process.ts";
import { debianProgram } from "../support/senders.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";

const NGINX = debianProgram("nginx", "-v");

/** It ends TLS, and has the docs' own `location`. */
async function startNginx(folder: string, hubPort: number) {
  const { cert, key, ca } = await makeCertificate(folder, "authority");
  const port = freePort();
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((it) => `${it}_temp_path ${it};`);
  const config = `daemon off; master_process off; pid nginx.pid; events {}
    http {
      access_log access.log; ${temporary.join(" ")}
      server {
        listen 127.0.0.1:${port} ssl; ssl_certificate ${cert}; ssl_certificate_key ${key};
        ${exampleIn("access.md", "location").replace("7480", String(hubPort))}
      }
    }`;
  Deno.writeTextFileSync(join(folder, "nginx.conf"), config);
  const process = new TestProcess(NGINX.path, ["-p", folder, "-c", "nginx.conf", "-e", "stderr"]);
  const listens = () => Deno.connect({ port }).then((it) => (it.close(), true), () => false);
  await waitFor("nginx to listen", async () => !process.running || await listens());
  equal(process.running, true, process.stderr);
  return Object.assign(process, { url: `https://127.0.0.1:${port}/logs`, ca });
}

Deno.test("behind nginx, under a path and with TLS", { ignore: NGINX.ignore || LACKS_OPENSSL }, async (t) => {
  using folder = tempFolder();
  await using hub = await startHubProcess();
  await using nginx = await startNginx(folder.path, hub.port);
  const { secret, headers } = await addToken(hub.data, { scope: "admin" });
  const env = { TAILRACE_HUB: nginx.url, TAILRACE_TOKEN: secret };
  const start = (args: string[], stdin = "") => tailrace([...args, "--ca", nginx.ca], { env, stdin });
  const send = async (text: string) => equal((await start(["send", "--stream", "app"], text).ended).code, 0);

  await t.step("the commands send, follow and search", async () => {
    await using tail = start(["tail", "app"]);
    await send("first\n");
    await waitFor("tail to print", () => tail.stdout.includes("first"));
    match((await start(["search", "first"]).ended).stdout, /first/);
  });

  await t.step("the dashboard signs in, keeps its view, follows live and signs out", async () => {
    await using browser = await launchChromium();
    const ui = await openDashboard(browser, nginx.url, { ignoreHTTPSErrors: true });
    await ui.page.goto(`${nginx.url}?stream=app`);
    ui.page.on("response", (response) => response.status() >= 400 && ui.faults.push(response.url()));
    await ui.page.getByLabel("Token").fill(secret);
    await ui.button("Sign in").click();
    await ui.shows("first");
    await send("second\n");
    await ui.shows("first", "second");

    match(ui.page.url(), /\/logs\/\?.*stream=app/);
    const [{ path, secure, httpOnly, sameSite }] = await ui.page.context().cookies();
    deepEqual([path, secure, httpOnly, sameSite, ui.faults], ["/logs", true, true, "Lax", []]);
    await ui.page.evaluate(() => fetch("sign-out", { method: "POST" }).then(() => {}));
    deepEqual(await ui.page.context().cookies(), []);
  });

  await t.step("a large request passes, a stranger's does not, and nginx logs no token", async () => {
    using client = Deno.createHttpClient({ caCerts: [Deno.readTextFileSync(nginx.ca)] });
    const post = async (body: string, headers = {}) =>
      await (await fetch(`${nginx.url}/api/streams/big/records`, { method: "POST", body, headers, client })).json();
    deepEqual(await post(`${"x".repeat(999)}\n`.repeat(3000), headers), { accepted: 3000 });
    equal((await post("text")).error.code, "unauthorized");
    equal(Deno.readTextFileSync(join(folder.path, "access.log")).includes(secret), false);
  });
});
