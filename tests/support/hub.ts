import { join } from "../../client/std/path.ts";
import { type HubOptions, startHub } from "../../server/hub.ts";
import { storedText } from "./hub_process.ts";
import { line, messagesOf } from "./pipeline.ts";
import { RawSocket } from "./raw_socket.ts";
import { tempFolder } from "./temp_folder.ts";

/** A hub in this process, on real files and a real port, whose clock and file system a test can supply. */
export async function startTestHub(options: Partial<HubOptions> = {}) {
  const folder = tempFolder();
  const data = join(folder.path, "data");
  const reports: string[] = [];
  // Tests read the day files, so those stay plain unless a test asks otherwise.
  options.archive ??= { compressAfterMs: Infinity };
  const start = (port: number) =>
    startHub({
      host: "127.0.0.1",
      port,
      data,
      report: (message) => reports.push(message),
      logsStarts: false,
      ...options,
    });
  let hub = await start(0);
  const { url } = hub;

  const post = (stream: string, body: BodyInit, headers: Record<string, string> = {}) =>
    fetch(`${url}/api/streams/${stream}/records`, { method: "POST", body, headers });

  return {
    url,
    data,
    reports,
    routes: hub.routes,
    post,
    syslogPort: () => hub.syslogPort!,
    records: (stream: string) => storedText(data, stream).split("\n").slice(0, -1).map((line) => JSON.parse(line)),
    text: (stream: string) => storedText(data, stream),
    messages: (stream: string) => messagesOf(storedText(data, stream)),
    get: (path: string, init?: RequestInit) => fetch(url + path, init),

    /** The answer of a route under `/api`. */
    async ask(route: string, parameters: Record<string, string | number | undefined> = {}) {
      const pairs = Object.entries(parameters).map(([name, value]) => [name, String(value ?? "")]);
      return await (await fetch(`${url}/api/${route}?${new URLSearchParams(pairs)}`)).json();
    },

    /** Stores these records, with a time, a level and a message for those that have none. */
    async store(stream: string, records: object[]) {
      const defaults = JSON.parse(line(""));
      await (await post(stream, records.map((it) => JSON.stringify({ ...defaults, ...it }) + "\n").join(""))).json();
    },

    /** Stores one line for each message. */
    async put(stream: string, ...messages: string[]) {
      const response = await post(stream, messages.map(line).join(""));
      const answer = await response.text();
      if (!response.ok) throw new Error(answer);
    },

    async producer(producer: string, headers = {}) {
      const socket = await RawSocket.open(`${url}/api/ingest`, { headers });
      socket.send({ type: "hello", version: 1, producer });
      return Object.assign(socket, { welcome: await socket.next() });
    },

    async viewer(streams: string[], from: unknown, more = {}, headers = {}) {
      const socket = await RawSocket.open(`${url}/api/live`, { headers });
      socket.send({ type: "subscribe", streams, from, ...more });
      return Object.assign(socket, { subscribed: await socket.next() });
    },

    async restart(whileStopped: () => unknown = () => {}) {
      await hub.close();
      await whileStopped();
      hub = await start(Number(new URL(url).port));
    },

    async [Symbol.asyncDispose]() {
      await hub.close();
      folder[Symbol.dispose]();
    },
  };
}

export type TestHub = Awaited<ReturnType<typeof startTestHub>>;

/** The status and the error code of a refusal, and its message. */
export async function refusalOf(request: Response | Promise<Response>) {
  const response = await request;
  const { error } = await response.json();
  return { is: `${response.status} ${error?.code}`, message: error?.message };
}
