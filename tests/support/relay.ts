import { type AddressInfo, connect, createServer, type Socket } from "node:net";

/** A loopback relay in front of a hub, so that one client can lose the hub while others keep it. */
export class Relay {
  /** `down` refuses connections. `deaf` loses what the client sends, and `mute` what the hub answers. */
  mode: "up" | "down" | "deaf" | "mute" = "up";
  /** What was lost while it was deaf or mute. */
  swallowedBytes = 0;
  url = "";
  readonly #sockets = new Set<Socket>();
  readonly #server = createServer((client) => this.#accept(client));

  private constructor(readonly hubPort: number) {}

  static async to(hubPort: number) {
    const relay = new Relay(hubPort);
    await new Promise<void>((resolve) => relay.#server.listen(0, "127.0.0.1", resolve));
    relay.url = `http://127.0.0.1:${(relay.#server.address() as AddressInfo).port}`;
    return relay;
  }

  /** Drops every connection, and then treats new ones as `mode` says. */
  reset(mode: Relay["mode"]) {
    this.mode = mode;
    for (const socket of this.#sockets) socket.destroy();
  }

  async [Symbol.asyncDispose]() {
    this.reset("down");
    await new Promise((resolve) => this.#server.close(resolve));
  }

  #accept(client: Socket) {
    if (this.mode === "down") return void client.destroy();
    const hub = connect(this.hubPort, "127.0.0.1");
    this.#forward(client, hub, "deaf");
    this.#forward(hub, client, "mute");
  }

  #forward(from: Socket, to: Socket, losingMode: Relay["mode"]) {
    this.#sockets.add(from.setNoDelay());
    from.on("data", (bytes) => this.mode === losingMode ? this.swallowedBytes += bytes.length : to.write(bytes));
    from.on("error", () => {});
    from.on("close", () => {
      this.#sockets.delete(from);
      to.destroy();
    });
  }
}
