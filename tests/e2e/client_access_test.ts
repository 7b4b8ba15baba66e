import assert from "node:assert/strict";
import { join } from "../../client/std/path.ts";
import { createToken, LACKS_OPENSSL, makeCertificate } from "../support/client_access.ts";
import { HubProcess, startHubProcess } from "../support/hub_process.ts";
import { tailrace } from "../support/process.ts";
import { RUNTIMES, SdkPrograms } from "../support/sdk_program.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";

const messages = (hub: HubProcess, stream: string) => hub.records(stream).filter((it) => !it._kind).map((it) => it.msg);
const logger = (options: object) => `const log = createLogger(${JSON.stringify({ deadline: 30_000, ...options })});`;

/** The arguments of each command that reaches a hub. */
function commands(folder: string) {
  Deno.writeTextFileSync(join(folder, "app.log"), "watched\n");
  return {
    send: ["send", join(folder, "app.log"), "--stream", "sent"],
    watch: ["watch", join(folder, "app.log"), "--stream", "watched", "--state", join(folder, "state")],
    tail: ["tail", "sent"],
    search: ["search", "watched"],
    export: ["export", "watched"],
    pull: ["pull", "sent", "--to", join(folder, "mirror")],
  };
}

async function assertRefused(args: string[], expected: RegExp) {
  const { code, stderr } = await tailrace(args).ended;
  const errors = stderr.split("\n").filter((line) => line && !line.includes("Watching"));
  assert.equal(errors.length, 1, `${args[0]}: ${stderr}`);
  assert.match(errors[0], expected);
  assert.equal(code, 1);
  return stderr;
}

for (const signer of ["authority", "itself"] as const) {
  Deno.test(`a hub with tokens and a certificate signed by ${signer}`, { ignore: LACKS_OPENSSL }, async (test) => {
    using folder = tempFolder();
    const { cert, key, ca } = await makeCertificate(folder.path, signer);
    await using hub = new HubProcess(["--cert", cert, "--key", key]);
    const url = Object.assign(hub, { url: hub.url.replace("http", "https") }).url;
    const token = await createToken(hub.data, "admin");
    await hub.start();
    const { send, watch, tail, ...readers } = commands(folder.path);

    await test.step("serves every command", async () => {
      const env = { TAILRACE_TOKEN: token };
      const start = ([name, ...args]: string[]) => tailrace([name, "--hub", url, "--ca", ca, ...args], { env });
      for (const args of [send, ["run", "--stream", "ran", "--", "echo", token], ...Object.values(readers)]) {
        const { code, stdout, stderr } = await start(args).ended;
        assert.deepEqual([code, stderr], [0, ""], args[0]);
        if (args[0] === "search" || args[0] === "export") assert.match(stdout, /watched/);
      }
      assert.ok(messages(hub, "ran").includes("[token]") && !hub.text("ran").includes(token));

      await using tailing = start(tail);
      await using _watching = start(watch);
      await waitFor("both to work", () => tailing.stdout.includes("watched") && messages(hub, "watched").length);
    });

    await test.step("is refused without --ca, in one line", async () => {
      for (const args of [send, tail, readers.search]) {
        await assertRefused([...args, "--hub", url, "--token", token], /certificate is not trusted.*--ca/);
      }
    });

    for (const runtime of RUNTIMES) {
      await test.step(`gets what ${runtime} spooled while it distrusted the hub, also at exit()`, async () => {
        using programs = new SdkPrograms();
        const options = { url, token, stream: runtime, spool: { dir: programs.spool } };
        const distrust = await programs.run(runtime, `${logger(options)} log.info("a");`);
        assert.match(distrust.stderr, /^tailrace: [^\n]*certificate is not trusted[^\n]*The spool[^\n]*\n$/);

        const trusting = { ...options, ca: Deno.readTextFileSync(ca) };
        const { stdout, stderr } = await programs.run(
          runtime,
          `${logger(trusting)} await log.flush();
           for await (const { record } of subscribe({ ...${
            JSON.stringify(trusting)
          }, streams: ["${runtime}"], from: "start" })) {
             console.log(record.msg);
             break;
           }
           log.info("b"); (globalThis.Deno ?? process).exit();`,
        );
        assert.deepEqual([stdout, stderr, messages(hub, runtime)], ["a\n", "", ["a", "b"]]);
      });
    }
  });
}

Deno.test("a hub with tokens", async (test) => {
  using folder = tempFolder();
  await using hub = await startHubProcess();
  const all = commands(folder.path);
  const read = await createToken(hub.data, "read");
  const revoke = (token: string) => tailrace(["token", "revoke", token, "--data", hub.data]).ended;

  await test.step("tells each command that it has no token, in one line", async () => {
    for (const args of Object.values(all)) await assertRefused([...args, "--hub", hub.url], /needs a token.*--token/);
  });

  await test.step("names a wrong scope, a wrong stream and an unknown token, and never the token", async () => {
    const narrow = await createToken(hub.data, "write", "--streams", "other");
    const cases = [[read, /scope write/], [narrow, /does not reach/], [read.slice(0, -1), /does not know/]] as const;
    for (const [token, expected] of cases) {
      assert.ok(!(await assertRefused([...all.send, "--hub", hub.url, "--token", token], expected)).includes(token));
    }
  });

  await test.step("leaves in the spool what is logged after a token is revoked, for the next token", async () => {
    using programs = new SdkPrograms();
    const options = { url: hub.url, stream: "app", spool: { dir: programs.spool } };
    const token = await createToken(hub.data, "write");
    await using first = programs.start(
      "deno",
      `${logger({ ...options, token })} let n = 0;
       do log.info(String(n++)); while (await log.flush() && await new Promise((go) => setTimeout(go, 5, true)));
       log.info(String(n++)); console.log(n);`,
    );
    await waitFor("a record", () => messages(hub, "app").length);
    await revoke(token);
    const { stdout, stderr } = await first.ended;
    assert.match(stderr, /^tailrace: [^\n]*revoked[^\n]*The spool[^\n]*\n$/);

    await programs.run("deno", logger({ ...options, token: await createToken(hub.data, "write") }));
    assert.deepEqual(messages(hub, "app").map(Number), [...Array(Number(stdout)).keys()]);
  });

  await test.step("ends an agent and a tail whose token is revoked, and the agent goes on with another", async () => {
    const token = await createToken(hub.data, "admin");
    await using agent = tailrace([...all.watch, "--hub", hub.url, "--token", token]);
    await using tail = tailrace(["tail", "watched", "--hub", hub.url, "--token", token]);
    await waitFor("the line", () => tail.stdout.includes("watched"));
    await revoke(token);
    for (const { code, stderr } of await Promise.all([agent.ended, tail.ended])) {
      assert.deepEqual([code, stderr.match(/revoked/g)], [1, ["revoked"]]);
    }

    Deno.writeTextFileSync(all.watch[1], "later\n", { append: true });
    await using _next = tailrace([...all.watch, "--hub", hub.url, "--token", await createToken(hub.data, "write")]);
    await waitFor("the later line", () => messages(hub, "watched").includes("later"));
    assert.deepEqual(messages(hub, "watched"), ["watched", "later"]);
  });

  await test.step("slows a pull to its token's rate of requests", async () => {
    const token = await createToken(hub.data, "read", "--requests", "1");
    const args = ["pull", "watched", "--to", join(folder.path, "slow"), "--hub", hub.url, "--token", token];
    const { code, stderr } = await tailrace(args).ended;
    assert.deepEqual([code, stderr], [0, ""]);
  });
});

Deno.test("senders wait for a hub that is short of disk, and say so once", async () => {
  using folder = tempFolder();
  const flags = ["--min-free-disk", "1000TB"];
  await using hub = await startHubProcess(flags);
  const all = commands(folder.path);
  await using send = tailrace([...all.send, "--hub", hub.url]);
  await using watch = tailrace([...all.watch, "--hub", hub.url]);
  await waitFor("the refusals", () => [send, watch].every(({ stderr }) => stderr.includes("--min-free-disk")));

  await hub.stop();
  flags.length = 0;
  await hub.start();
  assert.equal((await send.ended).code, 0);
  await waitFor("the agent's line", () => messages(hub, "watched").length);
  assert.deepEqual([messages(hub, "sent"), messages(hub, "watched")], [["watched"], ["watched"]]);
  for (const { stderr } of [send, watch]) assert.equal(stderr.split("--min-free-disk").length, 2, stderr);
});

Deno.test("a hub's path, as behind a proxy, is kept in every request, and the token is only in a header", async () => {
  using folder = tempFolder();
  const requests = new Set<string>();
  await using proxy = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url, headers }) => {
    requests.add(`${new URL(url).pathname} ${headers.get("authorization")} ${url.includes("secret")}`);
    return Response.json({ error: { code: "forbidden", message: "No." } }, { status: 403 });
  });
  const hub = `127.0.0.1:${proxy.addr.port}/logs`;
  for (const args of Object.values(commands(folder.path))) {
    await assertRefused([...args, "--hub", hub, "--token", "secret"], /No\. Check --token/);
  }
  const routes = ["export", "ingest", "live", "search", "streams"];
  assert.deepEqual([...requests].sort(), routes.map((route) => `/logs/api/${route} Bearer secret false`));

  for (const args of [["search", "x"], ["send", "--stream", "s", "--timeout", "1s", join(folder.path, "app.log")]]) {
    assert.match((await tailrace([...args, "--hub", `https://${hub}`]).ended).stderr, /not TLS/);
  }
});
