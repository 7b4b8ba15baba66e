import { withCertificateAdvice } from "./certificate_error.ts";
import type { BlockingTransport } from "./platform.ts";
import { builtin } from "./runtime.ts";
import type { Access, Socket, SocketEvents } from "./socket.ts";
import { tcpTarget } from "./tcp_socket.ts";
import { WebSocketClient } from "./websocket_client.ts";

// The worker only moves bytes. It posts what it reads, then a string that says why the connection ended.
const WORKER_SOURCE = `
const { port, news, target } = process.getBuiltinModule("node:worker_threads").workerData;
const post = (message) => {
  port.postMessage(message);
  Atomics.store(news, 0, 1);
  Atomics.notify(news, 0);
};
try {
  const tcp = process.getBuiltinModule(target.module).connect(target.options).setNoDelay();
  tcp.on("data", (bytes) => post(new Uint8Array(bytes)));
  tcp.on("error", (error) => post((error.errors?.[0] ?? error).message));
  tcp.on("close", () => post("the connection was lost"));
  port.on("message", (bytes) => bytes ? tcp.write(bytes) : (tcp.destroy(), port.close()));
} catch (error) {
  post(error.message);
}`;

/**
 * Carries a link when the event loop will never turn again, as in an exit hook. A worker thread holds the socket, and
 * the socket's events are delivered from inside `wait`.
 */
export class WorkerTransport implements BlockingTransport {
  readonly #news = new Int32Array(new SharedArrayBuffer(4));
  /** Delivers one event of the newest socket, if it has one. */
  #deliver = () => false;

  readonly openSocket = (url: URL, access: Access, events: SocketEvents): Socket => {
    const threads = builtin("node:worker_threads");
    const { port1: port, port2 } = new threads.MessageChannel();
    const workerData = { port: port2, news: this.#news, target: tcpTarget(url, access) };
    // No arguments and no environment, or the program's preloaded modules would run again in the worker.
    const options = { eval: true, workerData, transferList: [port2], execArgv: [], env: {} };
    new threads.Worker(WORKER_SOURCE, options).on("error", () => {}).unref();

    const wire = { write: (bytes: Uint8Array) => port.postMessage(bytes), destroy: () => port.postMessage(null) };
    const client = new WebSocketClient(url, access, wire, events);
    this.#deliver = () => {
      const message = threads.receiveMessageOnPort(port)?.message;
      if (typeof message === "string") client.end(withCertificateAdvice(message));
      else if (message) client.receive(message);
      return message !== undefined;
    };
    return client;
  };

  wait(ms: number): boolean {
    Atomics.store(this.#news, 0, 0);
    if (this.#deliver()) return true;
    const isWoken = Atomics.wait(this.#news, 0, 0, ms) !== "timed-out";
    return this.#deliver() || isWoken;
  }
}
