import { join } from "../../client/std/path.ts";
import { ROOT } from "../support/process.ts";
import { seededRandom } from "../support/random.ts";
import { Relay } from "../support/relay.ts";
import { agentFaults, hubFaults, linkFaults } from "./faults.ts";
import { search, startViewer } from "./readers.ts";
import { fileSender, httpSender, sdkSender } from "./senders.ts";
import { Service } from "./service.ts";
import { SoakHub } from "./soak_hub.ts";

export type Scene = Awaited<ReturnType<typeof startScene>>;

/** Senders, agents and readers around the hub `edge`, which forwards to `core`. Every link goes through a relay. */
export async function startScene(folder: string, seed: number, stack: AsyncDisposableStack) {
  const relays = new Map<string, Relay>();
  const link = async (name: string, hub: SoakHub) => {
    const relay = stack.use(await Relay.to(hub.port));
    relays.set(`the link of ${name}`, relay);
    return relay.url;
  };

  const core = new SoakHub(folder, "core");
  const edge = new SoakHub(folder, "edge", await link("forwarding", core));
  for (const hub of [core, edge]) {
    stack.use(hub.service);
    await hub.start();
  }
  const [toSend, toWatch, toRead] = [
    await link("senders", edge),
    await link("agents", edge),
    await link("readers", edge),
  ];

  const finish = new AbortController();
  const abandon = new AbortController();
  const signal = abandon.signal;
  const streams = ["shared", "alone", "files"];
  const viewers = [
    startViewer({ name: "the viewer", hub: "edge", url: toRead, streams, signal }),
    startViewer({ name: "the core's viewer", hub: "core", url: core.url, streams, signal }),
    startViewer({ name: "the slow viewer", hub: "edge", url: toRead, streams, signal, dawdles: true }),
    startViewer({ name: "the viewer with a query", hub: "edge", url: toRead, streams, signal, level: "warn" }),
  ];

  let sources = 0;
  const nextRandom = () => seededRandom(seed * 100 + ++sources);
  const as = (name: string, stream: string) => ({
    name,
    stream,
    random: nextRandom(),
    finish: finish.signal,
    abandon: signal,
  });
  const direct = [
    sdkSender(as("sdka", "shared"), toSend),
    sdkSender(as("sdkb", "shared"), edge.url),
    sdkSender(as("sdkc", "alone"), toSend),
    httpSender(as("http", "shared"), toSend),
  ];

  const agents: Service[] = [];
  const written = (["create", "copytruncate"] as const).map((name) => {
    const path = join(folder, name, "app.log");
    Deno.mkdirSync(join(folder, name));
    const args = ["watch", path, "--stream", "files", "--hub", toWatch, "--state", join(folder, `${name}.state`)];
    const agent = stack.use(new Service(`the ${name} agent`, join(folder, `${name}.log`), join(ROOT, "main.ts"), args));
    agent.start();
    agents.push(agent);
    // What was rotated before an agent's first start is not its concern.
    return fileSender(as(name, "files"), path, name, () => viewers[0].latest.has(name));
  });

  const senders = [...direct, ...written];
  const searches = search(toRead, direct, nextRandom(), finish.signal);
  const stopClients = async () => {
    finish.abort();
    abandon.abort();
    await Promise.all([searches, ...[...senders, ...viewers].map(({ done }) => done)]);
  };
  stack.defer(stopClients);

  // The edge has more to lose, and is struck twice as often.
  const faults = [edge, edge, core].flatMap(hubFaults)
    .concat(agents.flatMap(agentFaults), [...relays].flatMap(([name, relay]) => linkFaults(name, relay)));
  return { edge, core, agents, senders, viewers, searches, faults, stopWriting: () => finish.abort(), stopClients };
}
