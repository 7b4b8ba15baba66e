import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { decodeLine } from "../../../client/parse/decode_line.ts";
import { SYSLOG_UDP_BACKLOG_BYTES } from "../../../client/protocol/limits.ts";
import { plainAddress } from "./allow_list.ts";
import type { Reception } from "./reception.ts";

/** Syslog over UDP. A sender can't be made to wait, so what finds the backlog full is counted and given up. */
export async function receiveUdp(host: string, port: number, reception: Reception): Promise<Socket> {
  // On Deno `setRecvBufferSize` does not reach the system. It makes each datagram cost a buffer of that size.
  const socket = createSocket(host.includes(":") ? "udp6" : "udp4");
  const { writer } = reception;
  socket.on("message", (datagram, peer) => {
    const address = plainAddress(peer.address);
    if (!reception.admits(address)) return;
    reception.arrivals++;
    if (writer.backlog >= SYSLOG_UDP_BACKLOG_BYTES) writer.drop();
    else writer.batch(() => writer.add(decodeLine(datagram), 0, address));
  });

  try {
    await once(socket.bind(port, host), "listening");
  } catch (error) {
    socket.close();
    throw error;
  }
  socket.on("error", (error) => reception.report(`Cannot receive syslog over UDP: ${error.message}`));
  return socket;
}
