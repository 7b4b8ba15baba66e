import { deepStrictEqual, match, ok, strictEqual } from "node:assert";
import { setTimeout as sleep } from "node:timers/promises";
import { createLogger, subscribe } from "../../client/mod.ts";
import { createToken, LACKS_OPENSSL, makeCertificate } from "../support/client_access.ts";
import { HubProcess, startHubProcess } from "../support/hub_process.ts";
import { natsTest, startNats } from "../support/nats.ts";
import { tailrace } from "../support/process.ts";
import { seededRandom } from "../support/random.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";

const STREAMS = ["a", "b", "c", "d"];

async function statusOf(hub: HubProcess) {
  return (await (await fetch(`${hub.url}/api/status`)).json()).forward;
}

async function put(hub: HubProcess, stream: string, body: string) {
  const response = await fetch(`${hub.url}/api/streams/${stream}/records`, { method: "POST", body });
  ok(response.ok, await response.text());
}

/** Writes to `edge` while the hubs of each group are killed and started again, and checks what `core` holds. */
async function forwardThroughKills(edge: HubProcess, core: HubProcess, groups: HubProcess[][]) {
  const loggers = STREAMS.map((stream) => createLogger({ url: edge.url, stream, deadline: 60_000 }));
  let count = 0;
  const writing = setInterval(() => {
    for (const end = count + 10; count < end; count++) for (const log of loggers) log.info(String(count));
  }, 10);

  const random = seededRandom(8);
  try {
    for (const victims of groups) {
      const before = core.text("a").length;
      await waitFor("forwarding", () => core.text("a").length > before);
      await sleep(random() * 100);
      for (const hub of victims) await hub.stop("SIGKILL");
      for (const hub of victims) await hub.start();
    }
  } finally {
    clearInterval(writing);
    for (const log of loggers) await log.close();
  }

  await waitFor("no lag", async () => {
    const { lag, problem } = await statusOf(edge);
    return lag === 0 && problem === null && STREAMS.every((stream) => core.records(stream).length >= count);
  });
  for (const stream of STREAMS) {
    const records = core.records(stream);
    strictEqual(records.length, count);
    strictEqual(records.findIndex(({ msg }, index) => msg !== String(index)), -1);
  }
}

Deno.test("each line is forwarded once and in order while either hub is killed again and again", async () => {
  await using core = await startHubProcess();
  await using edge = await startHubProcess(["--forward", core.url, "--max-file-size", "200KB"]);
  await forwardThroughKills(edge, core, [[edge], [core], [edge], [edge, core], [edge], [core], [edge]]);
  await edge.stop();
  const { code, stdout } = await tailrace(["verify", "--data", edge.data]).ended;
  ok(code === 0 && !stdout.includes("forward.json"), stdout);
});

natsTest("a hub of a cluster forwards the shards that it holds and those that it does not, through kills", async () => {
  await using nats = await startNats();
  await using core = await startHubProcess();
  const cluster = ["--nats", nats.url, "--shard-count", "2", "--max-file-size", "200KB"];
  await using holder = await startHubProcess(cluster);
  await using edge = await startHubProcess([...cluster, "--shards", "0", "--forward", core.url]);
  await forwardThroughKills(edge, core, [[edge], [holder], [edge, core], [edge]]);
  ok(STREAMS.some((stream) => edge.text(stream) === "") && STREAMS.some((stream) => edge.text(stream) !== ""));
});

Deno.test({
  name: "a hub forwards over TLS with a token, and a stream that the token does not reach holds up no other",
  ignore: LACKS_OPENSSL,
  async fn() {
    using folder = tempFolder();
    const { cert, key, ca } = await makeCertificate(folder.path, "authority");
    await using core = new HubProcess(["--cert", cert, "--key", key]);
    const url = core.url.replace("http:", "https:");
    const writer = await createToken(core.data, "write", "--streams", "open");
    const reader = await createToken(core.data, "read");
    await Object.assign(core, { url }).start();

    await using edge = await startHubProcess(["--name", "edge", "--forward", url]);
    await put(edge, "closed", "refused");
    await put(edge, "open", "taken");
    await waitFor("distrust", () => edge.process.stderr.includes("--forward-ca"));

    await edge.stop();
    edge.flags.push("--forward-ca", ca);
    await edge.start();
    await waitFor("the refusal", () => edge.process.stderr.includes("--forward-token"));

    await edge.stop();
    edge.flags.push("--forward-token", writer, "--forward-streams", "closed,open");
    await edge.start();
    const access = { url, token: reader, ca: Deno.readTextFileSync(ca) };
    for await (const { record } of subscribe({ ...access, streams: ["open"], from: "start" })) {
      deepStrictEqual([record.msg, record._hub], ["taken", "edge"]);
      break;
    }

    const status = await statusOf(edge);
    deepStrictEqual([status.problem, status.held[0].stream], [null, "closed"]);
    match(edge.process.stderr, /Cannot forward "closed": This token does not reach/);
    ok(!(JSON.stringify(status) + edge.process.stderr + edge.text("tailrace")).includes(writer));
  },
});

Deno.test("forwarding's settings are read from variables, and mistakes in them are named", async () => {
  using folder = tempFolder();
  const mistakes: [Record<string, string>, RegExp][] = [
    [{ TAILRACE_FORWARD: "ftp://127.0.0.1" }, /Cannot use "ftp:.*as the hub's address/],
    [{ TAILRACE_FORWARD_TOKEN: "abc" }, /need --forward/],
    [{ TAILRACE_FORWARD_STREAMS: "a b" }, /For a stream's name/],
    [{ TAILRACE_FORWARD: "127.0.0.1:1", TAILRACE_FORWARD_CA: folder.path + "/none" }, /for --forward-ca/],
  ];
  for (const [env, message] of mistakes) {
    const { code, stderr } = await tailrace(["serve", "--port", "0", "--data", folder.path], { env }).ended;
    ok(code !== 0 && message.test(stderr) && !stderr.includes("    at "), stderr);
  }
});
