import { deepEqual, doesNotMatch, equal, match } from "node:assert/strict";
import { startHubProcess } from "../support/hub_process.ts";
import { line } from "../support/pipeline.ts";
import { denoArgs, ROOT, tailrace, TestProcess } from "../support/process.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";

const printedUrl = (hub: TestProcess) => waitFor("the hub's URL", () => /http:\S+(?=\n)/.exec(hub.stdout)?.[0]);

async function post(url: string, body: string) {
  return await (await fetch(`${url}/api/streams/api/records`, { method: "POST", body })).json();
}

Deno.test("a user's mistake ends serve with one clear line and no stack", async () => {
  await using running = await startHubProcess();
  using folder = tempFolder();
  Deno.writeTextFileSync(`${folder.path}/file`, "");
  const check = async (flags: string[], cause: RegExp, env = {}) => {
    await using hub = tailrace(["serve", "--port", "0", "--data", `${folder.path}/data`, ...flags], { env });
    const { code, stderr } = await hub.ended;
    equal(code, 1);
    match(stderr, cause);
    doesNotMatch(stderr, /\n./);
  };

  await check(["--data", running.data], /another hub is using it.*--data/);
  await check(["--port", String(running.port)], /another program is using that port.*--port/);
  await check(["--data", `${folder.path}/file`], /Cannot open ".*file"/);
  await check([], /TAILRACE_MAX_STREAMS/, { TAILRACE_MAX_STREAMS: "many" });
  await check(["--timezone", "Mars/Olympus"], /time zone/);
  await check(["--max-file-size", "big"], /--max-file-size.*KB, MB or GB/);
});

for (const signal of ["SIGTERM", "SIGINT"] as const) {
  Deno.test(`${signal} lets a request in flight finish, and leaves an empty journal`, async () => {
    await using hub = await startHubProcess();
    using connection = await Deno.connect({ port: hub.port });
    const write = (text: string) => connection.write(new TextEncoder().encode(text));
    const read = async () => {
      const buffer = new Uint8Array(4096);
      return new TextDecoder().decode(buffer.subarray(0, await connection.read(buffer) ?? 0));
    };
    await write(
      "POST /api/streams/api/records HTTP/1.1\r\nHost: localhost\r\nContent-Length: 4\r\nExpect: 100-continue\r\n\r\n",
    );
    match(await read(), /100 Continue/);

    hub.process.signal(signal);
    await waitFor("the port to close", () => Deno.connect({ port: hub.port }).then((it) => it.close(), () => true));
    await write("late");
    match(await read(), /200 OK/);

    const { code, stderr } = await hub.process.ended;
    deepEqual([code, stderr, hub.records("api")[0].msg], [0, "", "late"]);
    deepEqual([...Deno.readDirSync(`${hub.data}/journal`)], []);
  });
}

Deno.test("deno task start runs the hub with its dashboard, on the task's permissions and settings from the environment", async () => {
  using folder = tempFolder();
  const env = { TAILRACE_PORT: "0", TAILRACE_DATA: folder.path, TAILRACE_MAX_FILE_SIZE: "100" };
  const hub = new TestProcess(Deno.execPath(), ["task", "start"], { cwd: ROOT, env });
  try {
    const url = await printedUrl(hub);
    deepEqual(await post(url, "a\nb"), { accepted: 2 });
    match(Deno.readLinkSync(`${folder.path}/streams/api/current`), /\.0002\.ndjson$/);
    equal(await (await fetch(`${url}/app.js`)).text() === Deno.readTextFileSync(`${ROOT}dist/app.js`), true);
  } finally {
    equal((await hub.stop()).code, 0);
  }
});

Deno.test("a write that the system refuses gets a retryable error, stores nothing and does not end the hub", async () => {
  using folder = tempFolder();
  const serve = denoArgs(`${ROOT}main.ts`, "serve", "--port", "0", "--data", folder.path);
  // The limit on a file's size stands in for a full disk, which takes root to make.
  await using hub = new TestProcess("sh", ["-c", 'ulimit -f 8192 && exec "$@"', "sh", Deno.execPath(), ...serve]);
  const url = await printedUrl(hub);

  await post(url, line("before"));
  equal((await post(url, line("refused").repeat(200_000))).error.code, "write_failed");
  await waitFor("a write to succeed", async () => (await post(url, line("after"))).accepted);
  equal(Deno.readTextFileSync(`${folder.path}/streams/api/current`), line("before") + line("after"));
});
