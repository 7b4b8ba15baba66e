import { createHash } from "node:crypto";
import { join } from "../../client/std/path.ts";
import type { ClusterSettings } from "../../server/cluster/settings.ts";
import type { HubOptions } from "../../server/hub.ts";
import { startTestHub } from "./hub.ts";
import { freePort, storedText } from "./hub_process.ts";
import { TestProcess } from "./process.ts";
import { debianProgram } from "./senders.ts";
import { tempFolder } from "./temp_folder.ts";
import { waitFor } from "./wait.ts";

export const NATS = debianProgram("nats-server");

/** Where nats-server is missing the test is skipped, and its name says why. In CI it fails. */
export function natsTest(name: string, fn: (test: Deno.TestContext) => Promise<void>) {
  Deno.test({ name: NATS.ignore ? `${name} (skipped: nats-server is not installed)` : name, ignore: NATS.ignore, fn });
}

/** A NATS server on loopback. It keeps its port and its data when it is stopped and started again. */
export class NatsServer {
  readonly folder = tempFolder();
  readonly store = join(this.folder.path, "store");
  readonly port = freePort();
  readonly routePort = freePort();
  readonly url = `nats://127.0.0.1:${this.port}`;
  process!: TestProcess;

  constructor(readonly name = "n", public config = "") {}

  async start() {
    const path = join(this.folder.path, "nats.conf");
    const base =
      `server_name: ${this.name}\nlisten: "127.0.0.1:${this.port}"\njetstream { store_dir: "${this.store}" }`;
    Deno.writeTextFileSync(path, `${base}\n${this.config}\n`);
    this.process = new TestProcess(NATS.path, ["--config", path]);
    await waitFor("NATS to start", () => this.process.stderr.includes("Server is ready") || !this.process.running);
    if (!this.process.running) throw new Error(`NATS did not start: ${(await this.process.ended).stderr}`);
    return this;
  }

  stop(signal: Deno.Signal = "SIGKILL") {
    return this.process.stop(signal);
  }

  /** A hub in this process that is part of a small cluster on this server. */
  hub(cluster: Partial<ClusterSettings> = {}, options: Partial<HubOptions> = {}) {
    const settings = { urls: [this.url], name: "tailrace", shardCount: 2, journalSize: 2 ** 25 };
    return startTestHub({ ...options, cluster: Object.assign(cluster, { ...settings, ...cluster }) });
  }

  async [Symbol.asyncDispose]() {
    await this.process?.[Symbol.asyncDispose]();
    this.folder[Symbol.dispose]();
  }
}

export function startNats(config = "") {
  return new NatsServer("n", config).start();
}

export async function startNatsCluster(size = 3) {
  const servers = Array.from({ length: size }, (_, index) => new NatsServer(`n${index}`));
  const routes = servers.map(({ routePort }) => `"nats://127.0.0.1:${routePort}"`).join();
  for (const server of servers) {
    server.config = `cluster { name: test, listen: "127.0.0.1:${server.routePort}", routes: [${routes}] }`;
  }
  await Promise.all(servers.map((server) => server.start()));
  return {
    servers,
    urls: servers.map(({ url }) => url).join(),
    [Symbol.asyncDispose]: async () => void await Promise.all(servers.map((it) => it[Symbol.asyncDispose]())),
  };
}

/** A checksum of each of the streams' plain day files, by name. */
export function checksums(data: string, streams: string[]) {
  const sums: Record<string, string> = {};
  for (const stream of streams.filter((stream) => storedText(data, stream) !== "")) {
    for (const { name } of Deno.readDirSync(join(data, "streams", stream))) {
      const sum = () =>
        createHash("sha256").update(Deno.readFileSync(join(data, "streams", stream, name))).digest("hex");
      if (name.endsWith(".ndjson")) sums[`${stream}/${name}`] = sum();
    }
  }
  return sums;
}
