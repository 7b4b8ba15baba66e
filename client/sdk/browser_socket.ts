import { encodeFrame } from "../protocol/frames.ts";
import type { Access, Socket, SocketEvents } from "./socket.ts";

/** A connection through the runtime's own `WebSocket`. */
export function openBrowserSocket(url: URL, { token }: Access, events: SocketEvents): Socket {
  // A page can't set a header, and a URL would end up in logs.
  const socket = new WebSocket(url, token ? ["tailrace", `bearer.${token}`] : []);
  // A page is never told why a connection could not be made.
  let reason = "the hub is not running, or refuses this page's origin or token";

  socket.binaryType = "arraybuffer";
  socket.onopen = () => {
    reason = "the connection was lost";
    events.onOpen();
  };
  socket.onmessage = ({ data }) => events.onFrame(typeof data === "string" ? data : new Uint8Array(data));
  socket.onclose = () => events.onClose(reason);

  return {
    send: (header, payload) => socket.send(payload ? encodeFrame(header, payload) : JSON.stringify(header)),
    close() {
      socket.onopen = socket.onmessage = socket.onclose = null;
      socket.close();
    },
  };
}
