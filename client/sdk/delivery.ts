import { INGEST_WINDOW_BATCHES, INGEST_WINDOW_BYTES } from "../protocol/limits_sdk.ts";
import type { Backlog } from "./backlog.ts";
import type { Hubs } from "./hubs.ts";
import { IngestLink } from "./ingest_link.ts";
import type { Transport } from "./link.ts";

/** The hubs, and the usual way to reach them. */
type Route = Transport & { hubs: Hubs };

export interface DeliveryEvents {
  /** The hub has welcomed us or has acknowledged something, so there may be room for more. */
  onReady(): void;
  /** The hub has refused for good. */
  onRefused(): void;
}

/** Moves a backlog to the hub, a window at a time, each record under the producer id that it was numbered for. */
export class Delivery {
  /** Why the last round of connections failed. Undefined while one is up, and during the first try. */
  downReason?: string;
  refused = false;
  readonly #route: Route;
  readonly #backlog: Backlog;
  readonly #events: DeliveryEvents;
  #transport?: Transport;
  #producer: IngestLink;
  #producerId = "";
  /** The `seq` of each batch that is not acknowledged. */
  #inFlight: number[] = [];

  constructor(route: Route, backlog: Backlog, events: DeliveryEvents) {
    this.#route = route;
    this.#backlog = backlog;
    this.#events = events;
    this.#producer = this.#connect();
  }

  get connected(): boolean {
    return this.#producer.connected;
  }

  /** Whether the link is up with nothing in flight. */
  get idle(): boolean {
    return this.connected && this.#inFlight.length === 0;
  }

  /** Sends what the window has room for. Only a connected producer gets batches: until then they can be dropped. */
  pump(eager: boolean): void {
    while (this.#hasRoom()) {
      if (this.#backlog.producer !== this.#producerId) return this.#changeProducer();

      const batch = this.#backlog.take(eager || this.idle);
      if (!batch) return;
      this.#inFlight.push(batch.seq);
      this.#producer.send(batch);
    }
  }

  /** Tries again at once, from now on through `transport`, or else in the usual way. */
  reconnect(transport?: Transport): void {
    if (this.refused) return;
    this.#transport = transport;
    this.downReason = undefined;
    this.#producer.reconnect(transport ?? { openSocket: this.#route.openSocket });
  }

  drop(): void {
    this.#producer.drop();
  }

  close(): void {
    this.#producer.close();
  }

  #hasRoom(): boolean {
    const { connected, unackedBytes } = this.#producer;
    return connected && unackedBytes < INGEST_WINDOW_BYTES && this.#inFlight.length < INGEST_WINDOW_BATCHES;
  }

  /** Waits for the old id's batches to be acknowledged, which keeps the records in order. */
  #changeProducer(): void {
    if (this.#inFlight.length > 0) return;
    this.#producer.close();
    this.#producer = this.#connect();
  }

  #connect(): IngestLink {
    const id = this.#producerId = this.#backlog.producer;
    const advance = (seq: number) => {
      this.downReason = undefined;
      this.#inFlight = this.#inFlight.filter((sent) => sent > seq);
      this.#backlog.acknowledge(id, seq);
      this.#events.onReady();
    };

    return new IngestLink({
      ...this.#route,
      ...this.#transport,
      background: true,
      id,
      onWelcome: advance,
      onAck: advance,
      onDown: (reason) => this.downReason = reason,
      onFatal: (error) => {
        this.downReason = error.message;
        this.refused = true;
        this.#events.onRefused();
      },
    });
  }
}
