import { type HubOptions, hubsOf } from "./hubs.ts";
import { IngestLink, type IngestLinkOptions } from "./ingest_link.ts";
import type { Transport } from "./link.ts";
import { RUNTIME_PLATFORM } from "./runtime_platform.ts";

export type { Batch } from "./ingest_link.ts";

export type ProducerOptions = Omit<IngestLinkOptions, "openSocket" | "hubs"> & HubOptions & Partial<Transport>;

/** The link to `/api/ingest` over this runtime's sockets, for a caller that numbers its own batches. */
export class Producer extends IngestLink {
  constructor(options: ProducerOptions) {
    super({ openSocket: RUNTIME_PLATFORM.openSocket, ...options, hubs: hubsOf(options) });
  }
}
