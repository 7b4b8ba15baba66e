import type { TLSSocket } from "node:tls";

interface Handle {
  readStart(): number;
  readStop(): number;
  /** The TCP connection under TLS. */
  _parent?: Handle;
}

/**
 * A paused TLS socket of Deno 2.9 goes on reading its TCP connection and keeps all that comes in memory, so no sender
 * could be held back. This makes the pause reach the connection.
 */
export function passOnPauses(socket: TLSSocket): void {
  const tls = (socket as { _handle?: Handle })._handle;
  const tcp = tls?._parent;
  if (!tls || !tcp) return;

  const [start, stop] = [tls.readStart.bind(tls), tls.readStop.bind(tls)];
  let isStopped = false;
  tls.readStop = () => {
    isStopped = true;
    tcp.readStop();
    return stop();
  };
  tls.readStart = () => {
    if (isStopped) tcp.readStart();
    isStopped = false;
    return start();
  };
}
