import { z } from "zod";
import type { From, LiveHeader } from "../../client/protocol/frames.ts";
import { MAX_LAST_LINES, MAX_SUBSCRIBED_PATTERNS } from "../../client/protocol/limits.ts";
import { isStreamPattern, STREAM_NAME_RULE } from "../../client/protocol/stream_name.ts";
import { isDayFile } from "../disk/names.ts";
import { HubError, shuttingDown } from "../hub_error.ts";
import type { Peer, Session } from "../peer.ts";
import type { Catalog } from "../store/catalog.ts";
import { streamNameSchema, validate } from "../validate.ts";
import { type Subscription, Viewer } from "./viewer.ts";
import type { Viewers } from "./viewers.ts";

const cursorSchema = z.object({
  file: z.string().refine(isDayFile, "expected a day file's name, such as 2026-12-21.0001.ndjson"),
  offset: z.int().min(0),
});

const fromSchema: z.ZodType<From> = z.union([
  z.literal(["now", "start"]),
  z.object({ last: z.int().min(0).max(MAX_LAST_LINES) }),
  z.object({ cursors: z.record(streamNameSchema, cursorSchema) }),
], 'expected "now", "start", {"last":N} or {"cursors":{STREAM:{"file":NAME,"offset":N}}}');

const patternSchema = z.string().refine(isStreamPattern, `${STREAM_NAME_RULE}; "*" stands for any run`).toLowerCase();

const headerSchema = z.discriminatedUnion("type", [
  z.object({
    type: z.literal("subscribe"),
    streams: z.array(patternSchema).min(1).max(MAX_SUBSCRIBED_PATTERNS),
    from: fromSchema.default("now"),
    window: z.int().min(1).optional(),
    query: z.literal("", "this hub does not filter by query").optional(),
  }),
  z.object({ type: z.literal("consumed"), bytes: z.int().min(0) }),
], "expected a frame of type subscribe, consumed or ping");

/** What the viewers of one hub share. */
export interface Live {
  catalog: Catalog;
  viewers: Viewers;
  /** How long a viewer that is behind may take nothing. */
  stallMs: number;
  /** Why the catalog may lack lines that it once had, if recovery has not been able to finish. */
  fault(): HubError | undefined;
}

/** One connection to `/api/live`. */
export class ViewerSession implements Session {
  #live: Live;
  #peer: Peer<LiveHeader>;
  #viewer: Viewer | undefined;

  constructor(live: Live, peer: Peer<LiveHeader>) {
    this.#live = live;
    this.#peer = peer;
  }

  receive(rawHeader: unknown): void | Promise<void> {
    const header = validate(headerSchema, rawHeader, "bad_frame", "frame header");
    if (header.type === "subscribe") return this.#subscribe(header);
    if (!this.#viewer) throw new HubError("bad_frame", "Send a subscribe before consumed.");
    this.#viewer.consumed(header.bytes);
  }

  finish(): Promise<void> {
    return Promise.resolve(this.#peer.fail(shuttingDown()));
  }

  closed(): void {
    if (!this.#viewer) return;
    this.#viewer.close();
    this.#live.viewers.remove(this.#viewer);
  }

  async #subscribe(subscription: Subscription): Promise<void> {
    if (this.#viewer) throw new HubError("bad_frame", "A connection takes one subscribe. Open another.");
    const { catalog, viewers, stallMs, fault } = this.#live;
    this.#viewer = new Viewer(catalog, this.#peer, subscription, stallMs);
    viewers.add(this.#viewer);
    try {
      await this.#viewer.start(subscription.from);
    } catch (error) {
      // A cursor past the end may be good again once recovery has finished.
      throw fault() ?? error;
    }
  }
}
