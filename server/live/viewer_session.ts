import { z } from "zod";
import type { From, LiveHeader } from "../../client/protocol/frames.ts";
import { MAX_LAST_LINES, MAX_SUBSCRIBED_PATTERNS } from "../../client/protocol/limits.ts";
import { parseQuery } from "../../client/query/parse_query.ts";
import type { Grant } from "../access/grant.ts";
import { HubError } from "../hub_error.ts";
import type { Budget } from "../overload/budget.ts";
import type { Peer, Session } from "../peer.ts";
import type { Catalog } from "../store/catalog.ts";
import type { Coverage } from "../store/coverage.ts";
import { dayFileSchema, streamNameSchema, streamPatternSchema, validate } from "../validate.ts";
import type { LineFilter } from "./line_filter.ts";
import { type Subscription, Viewer } from "./viewer.ts";
import type { Viewers } from "./viewers.ts";

const cursorSchema = z.object({ file: dayFileSchema, offset: z.int().min(0) });

const fromSchema: z.ZodType<From> = z.union([
  z.literal(["now", "start"]),
  z.object({ last: z.int().min(0).max(MAX_LAST_LINES) }),
  z.object({ cursors: z.record(streamNameSchema, cursorSchema) }),
], 'expected "now", "start", {"last":N} or {"cursors":{STREAM:{"file":NAME,"offset":N}}}');

const headerSchema = z.discriminatedUnion("type", [
  z.object({
    type: z.literal("subscribe"),
    streams: z.array(streamPatternSchema).min(1).max(MAX_SUBSCRIBED_PATTERNS),
    from: fromSchema.default("now"),
    window: z.int().min(1).optional(),
    query: z.string().default(""),
  }),
  z.object({ type: z.literal("consumed"), bytes: z.int().min(0) }),
], "expected a frame of type subscribe, consumed or ping");

type Request = Omit<Subscription, "reaches"> & { query: string };

/** What the viewers of one hub share. */
export interface Live {
  catalog: Catalog;
  coverage: Coverage;
  viewers: Viewers;
  open: Set<ViewerSession>;
  budget: Budget;
  filterFor(query: string): LineFilter;
  /** How long a viewer that is behind may take nothing. */
  stallMs: number;
  /** Why the catalog may lack lines that it once had, if recovery has not been able to finish. */
  fault(): HubError | undefined;
}

/** One connection to `/api/live`. */
export class ViewerSession implements Session {
  #live: Live;
  #peer: Peer<LiveHeader>;
  #grant: Grant;
  #connected = new Date();
  #stopWatchingGrant: () => void;
  #viewer: Viewer | undefined;
  #asked: { streams: string[]; query: string } = { streams: [], query: "" };

  constructor(live: Live, peer: Peer<LiveHeader>, grant: Grant) {
    this.#live = live;
    this.#peer = peer;
    this.#grant = grant;
    live.open.add(this);
    this.#stopWatchingGrant = grant.onEnd((reason) => queueMicrotask(() => peer.fail(reason)));
  }

  get begun(): boolean {
    return this.#viewer !== undefined;
  }

  /** The names and patterns that it asked for. */
  get streams(): readonly string[] {
    return this.#asked.streams;
  }

  async status(): Promise<object> {
    const who = { token: this.#grant.label, address: this.#peer.address, connected: this.#connected.toISOString() };
    return { ...who, ...this.#asked, lag: await this.#viewer?.lag() ?? 0 };
  }

  receive(rawHeader: unknown): void | Promise<void> {
    const header = validate(headerSchema, rawHeader, "bad_frame", "frame header");
    if (header.type === "subscribe") return this.#subscribe(header);
    if (!this.#viewer) throw new HubError("bad_frame", "Send a subscribe before consumed.");
    this.#viewer.consumed(header.bytes);
  }

  finish(reason: HubError): Promise<void> {
    return Promise.resolve(this.#peer.fail(reason));
  }

  closed(): void {
    this.#stopWatchingGrant();
    this.#live.open.delete(this);
    if (!this.#viewer) return;
    this.#viewer.close();
    this.#live.viewers.remove(this.#viewer);
  }

  #subscribe(request: Request): void | Promise<void> {
    if (this.#viewer) throw new HubError("bad_frame", "A connection takes one subscribe. Open another.");
    for (const stream of request.streams) this.#grant.require(stream);
    parseQuery(request.query);

    const catchingUp = this.#live.coverage.prepare(request.streams, request.from);
    if (!catchingUp) return this.#start(request);
    return catchingUp.then(() => void (this.#live.open.has(this) && this.#start(request)));
  }

  #start({ query, ...subscription }: Request): void {
    const { catalog, coverage, viewers, budget, stallMs, fault, filterFor } = this.#live;
    const filter = query.trim() === "" ? undefined : filterFor(query);
    const reaches = (stream: string) => this.#grant.reaches(stream);
    this.#asked = { streams: subscription.streams, query };
    this.#viewer = new Viewer({ catalog, pool: budget.ranges, stallMs }, this.#peer, {
      ...subscription,
      filter,
      reaches,
    });
    viewers.add(this.#viewer);
    // A cursor past the end may be good again once recovery has finished.
    this.#viewer.start(subscription.from, () => coverage.missing(subscription.streams)).catch((error) =>
      this.#peer.fail(fault() ?? error)
    );
  }
}
