import { HubError } from "../hub_error.ts";
import type { Catalog } from "./catalog.ts";
import { type Batch, HUB_STREAM } from "./inlet.ts";

/** Holds the number of streams to its limit, counting those whose first batch is still on its way. */
export class StreamQuota {
  #catalog: Catalog;
  #limit: number;
  #promised = new Set<string>();

  constructor(catalog: Catalog, limit: number) {
    this.#catalog = catalog;
    this.#limit = limit;
    catalog.onGrowth((stream) => this.#promised.delete(stream));
  }

  /** Throws if the batches would make a stream too many. */
  reserve(batches: readonly Batch[]): void {
    const { heads } = this.#catalog;
    const isNew = ({ stream, payload }: Batch) =>
      payload.length > 0 && stream !== HUB_STREAM && !heads.has(stream) && !this.#promised.has(stream);
    if (!batches.some(isNew)) return;

    const fresh = new Set(batches.filter(isNew).map(({ stream }) => stream));
    const count = heads.size - Number(heads.has(HUB_STREAM)) + this.#promised.size;
    if (count + fresh.size > this.#limit) {
      throw new HubError(
        "too_many_streams",
        `Cannot create the stream "${[...fresh].at(-1)}": the hub has its limit of ${this.#limit} streams. ` +
          "Use an existing one or raise --max-streams.",
      );
    }
    for (const stream of fresh) this.#promised.add(stream);
  }

  /** After a failure, when what was on its way has been refused. */
  forgetUnused(): void {
    this.#promised.clear();
  }
}
