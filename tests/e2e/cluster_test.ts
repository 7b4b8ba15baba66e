import { deepEqual, doesNotMatch, equal, match, ok } from "node:assert/strict";
import { createHash } from "node:crypto";
import { jetstreamManager } from "@nats-io/jetstream";
import { connect, nkeys } from "@nats-io/transport-node";
import { subscribe } from "../../client/mod.ts";
import { shardOf } from "../../server/cluster/shards.ts";
import { makeCertificate } from "../support/client_access.ts";
import { refusalOf } from "../support/hub.ts";
import { HubProcess, startHubProcess } from "../support/hub_process.ts";
import { checksums, natsTest, startNats, startNatsCluster } from "../support/nats.ts";
import { expectedLines, httpSender, linesFrom, socketSender, STREAMS } from "../support/numbered_senders.ts";
import { ROOT, tailrace, TestProcess } from "../support/process.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";

// Elections, and the time that it takes to give up on a paused server.
const PATIENCE_MS = 120_000;
const SHARDS = 3;

const post = (hub: HubProcess, body: string) => fetch(`${hub.url}/api/streams/probe/records`, { method: "POST", body });

natsTest(
  "three hubs on three NATS servers lose and repeat nothing when any of them is killed or paused",
  async (test) => {
    await using nats = await startNatsCluster();
    const flags = ["--nats", nats.urls, "--shard-count", `${SHARDS}`, "--max-file-size", "1MB"];
    await using held = new AsyncDisposableStack();
    const hubs = [0, 1, 2].map(() => held.use(new HubProcess(flags)));
    await Promise.all(hubs.map((hub) => hub.start()));
    const urlsFrom = (first: number) => hubs.map((_, step) => hubs[(first + step) % hubs.length].url);
    ok(shardOf(STREAMS[0], SHARDS) !== shardOf(STREAMS[1], SHARDS));

    const senders = [0, 1, 2].map((first) => socketSender(urlsFrom(first), `socket${first}`));
    senders.push(httpSender(urlsFrom(0), "http") as never);
    const seen = new Map<string, string>();
    const stop = new AbortController();
    const viewing = (async () => {
      for await (const it of subscribe({ url: urlsFrom(0), streams: STREAMS, from: "start", signal: stop.signal })) {
        seen.set(`${it.stream}/${it.file}`, `${seen.get(`${it.stream}/${it.file}`) ?? ""}${it.line}\n`);
      }
    })();
    held.defer(async () => {
      stop.abort();
      await Promise.all([viewing, ...senders.map((sender) => sender.close())]);
    });

    const progress = () => {
      const goals = senders.map(({ acked }) => acked + 20);
      return waitFor("every sender to go on", () => senders.every(({ acked }, n) => acked >= goals[n]), PATIENCE_MS);
    };
    /** The leader of the first stream's journal, once all of its replicas are up to date. */
    const leader = () =>
      waitFor("a settled journal", async () => {
        await using connection = await connect({ servers: nats.urls.split(",") });
        const { streams } = await jetstreamManager(connection, { checkAPI: false, timeout: 2000 });
        const infos = await streams.list().next().catch(() => []);
        const isSettled = infos.length > SHARDS &&
          infos.every(({ cluster }) => cluster?.leader && cluster.replicas?.every(({ current }) => current));
        const { cluster } = infos.find(({ config }) => config.name.endsWith(`_${shardOf(STREAMS[0], SHARDS)}`)) ?? {};
        return isSettled && nats.servers.find(({ name }) => name === cluster?.leader);
      }, PATIENCE_MS).then((server) => server as typeof nats.servers[0]);

    await progress();
    await test.step("a hub is killed", async () => {
      await hubs[0].stop("SIGKILL");
      await progress();
      await hubs[0].start();
    });
    await test.step("a hub is paused", async () => {
      hubs[1].process.signal("SIGSTOP");
      await progress();
      hubs[1].process.signal("SIGCONT");
      await progress();
    });
    await test.step("the JetStream leader is killed", async () => {
      const server = await leader();
      await server.stop();
      await progress();
      await server.start();
    });
    await test.step("the JetStream leader is paused", async () => {
      const server = await leader();
      server.process.signal("SIGSTOP");
      await progress();
      server.process.signal("SIGCONT");
      await progress();
    });
    await test.step("without a quorum, writes are refused and reading goes on", async () => {
      const last = await leader();
      const others = nats.servers.filter((server) => server !== last);
      await Promise.all(others.map((server) => server.stop()));
      equal((await refusalOf(post(hubs[2], "refused"))).is, "503 no_quorum");
      equal((await (await fetch(`${hubs[2].url}/api/search?stream=api&limit=5`)).json()).hits.length, 5);
      await Promise.all(others.map((server) => server.start()));
      await progress();
    });

    for (const sender of senders) sender.stopped = true;
    await waitFor("the last acknowledgements", () => senders.every(({ sent, acked }) => sent === acked), PATIENCE_MS);
    for (const stream of STREAMS) {
      const expected = senders.map(({ id, acked }) => expectedLines(id, stream, acked).join(""));
      for (const hub of hubs) {
        await waitFor("a hub to catch up", () => hub.text(stream).length >= expected.join("").length, PATIENCE_MS);
        const text = hub.text(stream);
        equal(text.length, expected.join("").length);
        senders.forEach(({ id }, n) => ok(linesFrom(id, text).join("") === expected[n], `${id} in ${stream}`));
      }
    }
    const sums = checksums(hubs[0].data, STREAMS);
    for (const hub of hubs) deepEqual(checksums(hub.data, STREAMS), sums);

    const stored = STREAMS.map((stream) => hubs[0].text(stream)).join("").length;
    await waitFor("the viewer", () => seen.values().reduce((sum, text) => sum + text.length, 0) >= stored, PATIENCE_MS);
    const sumOf = (text: string) => createHash("sha256").update(text).digest("hex");
    deepEqual(Object.fromEntries(seen.entries().map(([name, text]) => [name, sumOf(text)])), sums);
  },
);

natsTest(
  "a hub reaches NATS with a password over TLS, and says what is wrong without showing the password",
  async () => {
    using folder = tempFolder();
    const { cert, key, ca } = await makeCertificate(folder.path, "authority");
    await using nats = await startNats(
      `tls { cert_file: "${cert}", key_file: "${key}", ca_file: "${ca}", verify: true }\n` +
        'authorization { user: hub, password: "s3cr@t" }',
    );
    const url = (password: string) => `tls://hub:${encodeURIComponent(password)}@127.0.0.1:${nats.port}`;
    const client = ["--nats-cert", cert, "--nats-key", key, "--journal-size", "32MB"];
    const refused = async (flags: string[], cause: RegExp) => {
      await using hub = tailrace(["serve", "--port", "0", "--data", `${folder.path}/data`, ...flags]);
      const { code, stderr } = await hub.ended;
      equal(code, 1);
      match(stderr, cause);
      doesNotMatch(stderr, /s3cr|\n./);
    };

    await refused(["--nats", url("s3cr"), "--nats-ca", ca, ...client], /Authorization.*--nats/i);
    await refused(["--nats", url("s3cr@t"), ...client], /certificate.*--nats/i);
    await refused(["--nats", `http://hub:s3cr@x`], /Address 1 of --nats/);
    await refused(["--nats", url("s3cr@t"), "--nats-ca", ca, ...client, "--replicas", "3"], /replicas.*--replicas/);
    await refused(["--nats", url("s3cr@t"), "--nats-ca", ca, ...client, "--shards", "8"], /no shard 8/);
    await refused(["--shards", "0"], /need --nats/);

    await using hub = await startHubProcess(["--nats", url("s3cr@t"), "--nats-ca", ca, ...client]);
    const lines = Array.from({ length: 30 }, (_, index) => `line ${index} `.padEnd(100_000, "x"));
    deepEqual(await (await post(hub, lines.join("\n"))).json(), { accepted: 30 });
    deepEqual(hub.records("probe").map(({ msg }) => msg), lines);
    deepEqual(await hub.stop().then(({ code, stderr }) => [code, stderr]), [0, ""]);
  },
);

natsTest("a hub that NATS begins to refuse goes on reading, and writes again when it is let in", async () => {
  const access = (password: string) => `authorization { user: hub, password: ${password} }`;
  await using nats = await startNats(access("first"));
  const url = (password: string) => `nats://hub:${password}@127.0.0.1:${nats.port}`;
  await using hub = await startHubProcess(["--nats", url("first"), "--journal-size", "32MB"]);
  await (await post(hub, "before")).json();
  using folder = tempFolder();
  const stranger = await tailrace(["serve", "--port", "0", "--data", folder.path, "--nats", url("wrong")]).ended;
  match(stranger.stderr, /^[^\n]*Authorization.*credentials\.\n$/);

  const restartWith = async (password: string) => {
    await nats.stop("SIGTERM");
    nats.config = access(password);
    await nats.start();
  };
  await restartWith("second");
  await waitFor("many refusals", () => nats.process.stderr.split("authentication error").length > 10);
  equal((await (await fetch(`${hub.url}/api/search?stream=probe`)).json()).hits.length, 1);
  await restartWith("first");
  await waitFor("a write", async () => (await (await post(hub, "after")).json()).accepted);
  match(hub.process.stderr, /Authorization.*credentials/);
});

natsTest("a hub signs in to NATS with a credentials file, and keeps within a small payload limit", async () => {
  using folder = tempFolder();
  const user = nkeys.createUser();
  const block = (name: string, text: string) => `-----BEGIN ${name}-----\n${text}\n------END ${name}------\n\n`;
  const [operator, account, system] = [nkeys.createOperator(), nkeys.createAccount(), nkeys.createAccount()];
  const jwt = (issuer: typeof user, subject: typeof user, nats: object) => {
    const claims = {
      jti: "x",
      iat: 1,
      iss: issuer.getPublicKey(),
      sub: subject.getPublicKey(),
      nats: { ...nats, version: 2 },
    };
    const encode = (bytes: Uint8Array) => bytes.toBase64({ alphabet: "base64url", omitPadding: true });
    const text = [{ typ: "JWT", alg: "ed25519-nkey" }, claims].map((it) =>
      encode(new TextEncoder().encode(JSON.stringify(it)))
    ).join(".");
    return `${text}.${encode(issuer.sign(new TextEncoder().encode(text)))}`;
  };
  const unlimited = { subs: -1, data: -1, payload: -1 };
  const limits = { ...unlimited, conn: -1, disk_storage: -1, mem_storage: -1, streams: -1, consumer: -1 };
  await using nats = await startNats(`max_payload: 16KB
    operator: ${jwt(operator, operator, { type: "operator" })}
    system_account: ${system.getPublicKey()}
    resolver: MEMORY
    resolver_preload: {
      ${account.getPublicKey()}: ${jwt(operator, account, { type: "account", limits })}
      ${system.getPublicKey()}: ${jwt(operator, system, { type: "account", limits: { ...unlimited, conn: -1 } })}
    }`);
  const creds = block("NATS USER JWT", jwt(account, user, { type: "user", ...unlimited })) +
    block("USER NKEY SEED", new TextDecoder().decode(user.getSeed()));
  Deno.writeTextFileSync(`${folder.path}/hub.creds`, creds);

  await using hub = await startHubProcess([
    "--nats",
    nats.url,
    "--nats-creds",
    `${folder.path}/hub.creds`,
    "--journal-size",
    "32MB",
  ]);
  deepEqual(await (await post(hub, "a line\n".repeat(10_000))).json(), { accepted: 10_000 });
  equal(hub.records("probe").length, 10_000);
});

Deno.test("without --nats no NATS code is loaded", async () => {
  const { stdout } = await new TestProcess(Deno.execPath(), ["info", "--json", "main.ts"], { cwd: ROOT }).ended;
  const modules = new Map(JSON.parse(stdout).modules.map((it: never) => [it["specifier"], it["dependencies"] ?? []]));
  const loaded = new Set([...modules.keys()].filter((name) => /\/(main|cli\/serve)\.ts$/.test(name as string)));
  for (const name of loaded) {
    for (const { code, isDynamic } of modules.get(name) as never[] ?? []) {
      if (code && !isDynamic) loaded.add(code["specifier"]);
    }
  }
  const having = (names: Iterable<unknown>, part: string) => [...names].some((name) => String(name).includes(part));
  deepEqual([having(modules.keys(), "@nats-io"), having(loaded, "hono"), having(loaded, "@nats-io")], [
    true,
    true,
    false,
  ]);
});
