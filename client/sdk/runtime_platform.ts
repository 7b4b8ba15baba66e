import { WorkerTransport } from "./blocking_transport.ts";
import { BROWSER_PLATFORM } from "./browser_platform.ts";
import { captureErrors } from "./capture_errors.ts";
import type { Platform } from "./platform.ts";
import { listenLastForCrashes, onProcessEnd } from "./process_end.ts";
import { nodeProcess } from "./runtime.ts";
import { Spool } from "./spool/spool.ts";
import { openTcpSocket } from "./tcp_socket.ts";
import { ASYNC_SPAN_CONTEXT } from "./telemetry/async_context.ts";

const PROCESS_PLATFORM: Platform = {
  openSocket: openTcpSocket,
  onEnd: onProcessEnd,
  captureErrors(listener) {
    const stop = captureErrors(listener);
    listenLastForCrashes();
    return stop;
  },
  uncaughtLevel: "fatal",
  openSpool: (dir, maxSize, warn) => new Spool(dir, maxSize, warn),
  // Node before 20.16 can't load one of its modules without a turn of the event loop.
  ...nodeProcess?.getBuiltinModule && {
    blockingTransport: () => new WorkerTransport(),
    spanContext: ASYNC_SPAN_CONTEXT,
  },
};

/** The platform that this code finds itself on. */
export const RUNTIME_PLATFORM: Platform = nodeProcess ? PROCESS_PLATFORM : BROWSER_PLATFORM;
