import { setTimeout as sleep } from "node:timers/promises";
import { BATCH_BYTES, DEFAULT_LIMITS, KIB } from "../../client/protocol/limits.ts";
import { messageOf } from "../../client/protocol/user_error.ts";
import type { HubOptions } from "../../client/sdk/hubs.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { bytesBetween } from "../live/lag.ts";
import type { Catalog } from "../store/catalog.ts";
import { Bell } from "./bell.ts";
import { HeldStreams } from "./held_streams.ts";
import { hubId } from "./marks.ts";
import { Progress } from "./progress.ts";
import { Rounds } from "./rounds.ts";
import { type ForwardState, readState } from "./state_file.ts";
import { Trouble } from "./trouble.ts";
import { Uplink } from "./uplink.ts";

const UPKEEP_MS = 1000;
const DRAIN_MS = 2000;

// Each round rewrites and syncs the state file, so lines are given time to gather: more, the larger that file is.
const REST_MS = 20;
const STATE_BYTES_A_MS = 4 * KIB;

const MOST_LISTED = 500;

export interface ForwardSettings extends HubOptions {
  url: string;
  /** Names and patterns. Default: all. */
  streams?: readonly string[];
}

export interface ForwarderParts {
  folder: DataFolder;
  catalog: Catalog;
  /** This hub's. */
  name: string;
  now(): number;
  /** Whether the catalog may lack lines that it once had, since recovery has not been able to finish. */
  isRecovering(): boolean;
}

export interface ForwardStatus {
  url: string;
  id: string;
  /** Why nothing is forwarded at the moment. */
  problem: string | null;
  /** Bytes of the files that the other hub has not acknowledged. */
  lag: number;
  sentBytes: number;
  gaps: number;
  heldCount: number;
  held: { stream: string; reason: string }[];
}

/** Sends this hub's streams to another hub, from their files. */
export class Forwarder {
  /** Stands for this hub in `_via`. */
  readonly id: string;
  readonly #parts: ForwarderParts;
  readonly #settings: ForwardSettings;
  readonly #progress: Progress;
  readonly #held: HeldStreams;
  readonly #rounds: Rounds;
  readonly #linkTrouble: Trouble;
  readonly #fileTrouble: Trouble;
  readonly #stop = new AbortController();
  readonly #growth = new Bell();
  readonly #idleness = new Bell();
  #loops: Promise<unknown> | undefined;
  #isPlaced = false;
  #isConnected = false;

  private constructor(parts: ForwarderParts, settings: ForwardSettings, state: ForwardState) {
    const { folder, catalog, name } = parts;
    this.id = hubId(state.folder, name);
    this.#parts = parts;
    this.#settings = settings;
    this.#progress = new Progress(folder, catalog, settings.streams ?? ["*"], state);
    this.#held = new HeldStreams(folder.report);
    this.#rounds = new Rounds(this.#progress, this.#held);
    this.#linkTrouble = new Trouble(settings.url, folder.report);
    this.#fileTrouble = new Trouble(settings.url, folder.report);

    catalog.onGrowth((stream, range) => {
      this.#progress.grown(stream, range);
      this.#growth.ring();
    });
  }

  /** Call it before retention starts. Throws if the state file can't be used. */
  static async start(parts: ForwarderParts, settings: ForwardSettings): Promise<Forwarder> {
    const state = await readState(parts.folder) ??
      { folder: crypto.randomUUID(), producer: newProducer(parts.name), cursors: [], pending: [] };
    const forwarder = new Forwarder(parts, settings, state);
    await forwarder.#keepUp();
    forwarder.#loops = Promise.all([forwarder.#sendAll(), forwarder.#keepUpAll()]);
    return forwarder;
  }

  /** It names and counts only the streams that `reaches` allows. */
  async status(reaches: (stream: string) => boolean): Promise<ForwardStatus> {
    let lag = 0;
    for (const stream of [...this.#progress.behind].filter(reaches)) {
      // A stream that can't be read is among the held ones, with the reason.
      lag += await bytesBetween(this.#parts.catalog, stream, this.#progress.cursor(stream)).catch(() => 0);
    }
    const held = this.#held.list().filter(({ stream }) => reaches(stream));
    return {
      url: this.#settings.url,
      id: this.id,
      problem: this.#problem ?? this.#awaited ?? null,
      lag,
      ...this.#rounds.tally,
      heldCount: held.length,
      held: held.slice(0, MOST_LISTED),
    };
  }

  /** If the link works, it first gets a moment to take the last lines. */
  async close(): Promise<void> {
    const deadline = performance.now() + DRAIN_MS;
    while (this.#isPlaced && this.#hasWork() && !this.#problem && performance.now() < deadline) {
      await this.#idleness.wait(this.#stop.signal, deadline - performance.now());
    }
    this.#stop.abort();
    await this.#loops;
    await this.#keepUp();
  }

  get #problem(): string | undefined {
    return this.#linkTrouble.reason ?? this.#fileTrouble.reason;
  }

  get #awaited(): string | undefined {
    if (!this.#isPlaced) return "this hub can't yet read all its streams";
    return this.#isConnected ? undefined : "not connected yet";
  }

  #hasWork(): boolean {
    return this.#progress.behind.values().some((stream) => !this.#held.has(stream));
  }

  /**
   * Each run of the hub is a new producer, once the last run's round is settled under the old one. With an id kept for
   * ever, a copied or restored folder would use numbers again, and its batches would be taken for repeats.
   */
  async #sendAll(): Promise<void> {
    await this.#sendWhile(() => this.#progress.pending.length > 0);
    if (this.#stop.signal.aborted) return;
    this.#progress.changeProducer(newProducer(this.#parts.name));
    await this.#sendWhile(() => true);
  }

  async #sendWhile(isWanted: () => boolean): Promise<void> {
    const { signal } = this.#stop;
    const { url, token, ca } = this.#settings;
    const uplink = new Uplink({
      hub: { url, token, ca },
      producer: this.#progress.producer,
      signal,
      onDown: (reason) => {
        this.#linkTrouble.note(reason);
        this.#idleness.ring();
      },
      onWorking: () => {
        this.#isConnected = true;
        this.#linkTrouble.end();
      },
    });

    while (!signal.aborted && isWanted()) {
      try {
        await this.#sendOnce(uplink);
      } catch (error) {
        if (!signal.aborted) this.#fileTrouble.note(messageOf(error));
        await this.#pause(UPKEEP_MS);
      }
    }
    uplink.close();
  }

  async #sendOnce(uplink: Uplink): Promise<void> {
    const { catalog, name, now } = this.#parts;
    const { hub: remoteId, maxRecordSize = DEFAULT_LIMITS.maxRecordSize } = await uplink.ready();
    const isSelf = remoteId === this.id;
    if (isSelf) this.#linkTrouble.note("that is this hub, or a copy of its data folder with the same --name");
    if (isSelf || !this.#isPlaced) return await this.#pause(UPKEEP_MS);

    const route = { name, id: this.id, remoteId, maxRecordSize };
    const bytes = await this.#rounds.run({ catalog, route, now }, uplink);
    if (bytes !== undefined) this.#fileTrouble.end();
    this.#idleness.ring();

    if ((bytes ?? 0) < BATCH_BYTES) await this.#pause(REST_MS + this.#progress.savedBytes / STATE_BYTES_A_MS);
    const isIdle = !this.#hasWork() && this.#progress.pending.length === 0;
    if (isIdle) await this.#growth.wait(this.#stop.signal, UPKEEP_MS);
  }

  async #keepUpAll(): Promise<void> {
    while (!this.#stop.signal.aborted) {
      await this.#pause(UPKEEP_MS);
      await this.#keepUp();
    }
  }

  /** Stores what the last round has settled, and where new streams begin, whether or not the link is up. */
  async #keepUp(): Promise<void> {
    if (!this.#isPlaced && this.#parts.isRecovering()) return;
    try {
      await this.#progress.placeStreams();
      this.#isPlaced = true;
      await this.#progress.save();
      if (!this.#hasWork()) this.#fileTrouble.end();
    } catch (error) {
      this.#fileTrouble.note(messageOf(error));
    }
  }

  #pause(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.#stop.signal }).catch(() => {});
  }
}

function newProducer(name: string): string {
  return `forward-${name.slice(0, 100)}-${crypto.randomUUID()}`;
}
