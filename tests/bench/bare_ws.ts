// The live benchmarks' peer: `bare_ws.ts PORT`. It sends each message to the sockets on /watch, or back if there is none.
import { type WebSocket, WebSocketServer } from "ws";

const watchers = new Set<WebSocket>();
const server = new WebSocketServer({ host: "127.0.0.1", port: Number(Deno.args[0]) }, () => console.log("ready"));
server.on("connection", (socket, request) => {
  if (request.url === "/watch") watchers.add(socket);
  socket.on("error", () => {});
  socket.on("message", (message) => {
    for (const watcher of watchers.size > 0 ? watchers : [socket]) watcher.send(message);
  });
});
