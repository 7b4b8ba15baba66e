import { Backlog } from "./backlog.ts";
import { Delivery } from "./delivery.ts";
import type { Hubs } from "./hubs.ts";
import type { BlockingTransport, Platform } from "./platform.ts";
import type { Spool } from "./spool/spool.ts";
import { type Timer, unref } from "./timer.ts";

export const DEFAULT_DEADLINE_MS = 5000;

const TICK_MS = 100;

// How long an ending process waits for a hub that has already let the deadline pass.
const LAST_CHANCE_MS = 1000;

export interface SenderOptions {
  platform: Platform;
  hubs: Hubs;
  stream: string;
  bufferSize: number;
  /** How long to wait for a hub that acknowledges nothing. */
  deadline: number;
  /** The sender closes it. */
  spool?: Spool;
  /** Whether `add` returns only when its line is in the spool. */
  writeThrough?: boolean;
  warn(message: string): void;
}

/** Takes stored-form lines for one stream, without ever blocking, and sees them to the hub before the process ends. */
export class Sender {
  readonly #options: SenderOptions;
  readonly #backlog: Backlog;
  readonly #delivery: Delivery;
  readonly #stopWatchingEnd: () => void;
  readonly #flushes = new Set<{ last: number; finish(): void }>();
  /** Lines not yet in the backlog. */
  #lines = "";
  #count = 0;
  #scheduled = false;
  /** Runs while records wait, and so keeps the process alive, until the hub has been silent for the deadline. */
  #patience?: Timer;
  #silentMs = 0;
  #lastAcked: number;
  /** Whether the user has been told of the present outage. */
  #warned = false;
  #blocking?: BlockingTransport;
  #state: "open" | "exiting" | "closed" = "open";

  constructor(options: SenderOptions) {
    this.#options = options;
    this.#backlog = new Backlog(options.stream, options.bufferSize, options.spool);
    this.#lastAcked = this.#backlog.acked;
    this.#delivery = new Delivery({ hubs: options.hubs, openSocket: options.platform.openSocket }, this.#backlog, {
      onReady: () => this.#advance(),
      onRefused: () => this.#advance(),
    });
    this.#stopWatchingEnd = options.platform.onEnd((certain) => this.#beforeEnd(certain));
    this.#watch();
  }

  /** The number of the newest record. */
  get last(): number {
    return this.#backlog.last + this.#count;
  }

  /** Records that the hub has not acknowledged. */
  get waiting(): number {
    return this.last - this.#backlog.acked;
  }

  /** Whether a caller that can wait should: lines come faster than a working hub takes them, and may soon be dropped. */
  get crowded(): boolean {
    return this.#backlog.isHalfFull && this.delivering && this.#delivery.downReason === undefined;
  }

  /** Whether records wait, and waiting for them is worth while. */
  get delivering(): boolean {
    const { refused, downReason } = this.#delivery;
    const safeInSpool = downReason !== undefined && this.#backlog.isSpooled;
    return this.waiting > 0 && !refused && !safeInSpool && this.#silentMs < this.#options.deadline;
  }

  /** Takes one line, with its line end. */
  add(line: string): void {
    if (this.#state === "closed") return this.#warnOnce("A record was logged after close(), and is dropped.");

    if (this.#lines.length + line.length > this.#backlog.pieceBytes) this.#send(false);
    this.#lines += line;
    this.#count++;
    if (this.#options.writeThrough && this.#options.spool?.isWritable) this.#seal();

    if (this.#state === "exiting") this.#beforeEnd(true);
    else if (!this.#scheduled) queueMicrotask(this.#afterBurst);
    this.#scheduled = true;
  }

  /** Whether all that was added before the call is acknowledged within the deadline. */
  flush(deadline: number = this.#options.deadline): Promise<boolean> {
    if (this.#state !== "closed") this.#send(true);
    const { last } = this.#backlog;
    const isDone = () => this.#backlog.acked >= last;
    if (isDone() || this.#delivery.refused || this.#state === "closed") return Promise.resolve(isDone());

    return new Promise((resolve) => {
      const finish = () => {
        clearTimeout(timer);
        this.#flushes.delete(flush);
        resolve(isDone());
      };
      const flush = { last, finish };
      const timer = setTimeout(finish, Math.max(deadline, 0));
      this.#flushes.add(flush);
    });
  }

  /** Gives a hub that has been away a new try at once, and the whole deadline. */
  retryNow(): void {
    if (this.#state === "closed" || this.waiting === 0) return;
    this.#silentMs = 0;
    if (this.#delivery.downReason !== undefined) this.#delivery.reconnect();
    this.#watch();
  }

  /** Flushes, lines added meanwhile too, and lets go of everything. Whether all was acknowledged. */
  async close(deadline: number = this.#options.deadline): Promise<boolean> {
    const end = performance.now() + deadline;
    if (deadline > 0) this.retryNow();
    while (await this.flush(end - performance.now()) && this.waiting > 0 && performance.now() < end);

    if (this.#state !== "closed") {
      this.#seal();
      this.#state = "closed";
      this.#stopWatchingEnd();
      this.#stopPatience();
      this.#delivery.close();
      this.#options.spool?.close();
      for (const flush of this.#flushes) flush.finish();
      if (this.waiting > 0) this.#warnUndelivered();
    }
    return this.waiting === 0;
  }

  readonly #afterBurst = (): void => {
    this.#scheduled = false;
    if (this.#state !== "open") return;
    // While a batch is in flight, lines gather for the next one. A spool gets them at once all the same.
    if (this.#delivery.idle || this.#options.spool?.isWritable) this.#send(false);
    this.#watch();
  };

  #seal(): void {
    if (this.#count === 0) return;
    const lines = this.#lines;
    const count = this.#count;
    // Emptied first: a spool that fails calls `warn`, which may log.
    this.#lines = "";
    this.#count = 0;
    this.#backlog.append(lines, count);
  }

  #send(eager: boolean): void {
    this.#seal();
    this.#delivery.pump(eager);
  }

  /** Acts on news from the hub. */
  #advance(): void {
    const { acked } = this.#backlog;
    if (acked > this.#lastAcked) {
      this.#lastAcked = acked;
      this.#silentMs = 0;
      this.#warned = false;
      this.#stopPatience();
    }

    this.#delivery.pump(this.#flushes.size > 0);
    if (this.#delivery.idle) this.#send(false);
    for (const flush of this.#flushes) if (flush.last <= acked || this.#delivery.refused) flush.finish();
    this.#watch();
  }

  #watch(): void {
    if (this.waiting === 0) return;
    if (this.#delivery.refused) return this.#giveUp();
    if (this.#patience !== undefined || this.#silentMs >= this.#options.deadline) return;

    // Counted in ticks, so that time in which the program held the event loop is not counted against the hub.
    this.#patience = setInterval(() => {
      this.#silentMs += TICK_MS;
      if (this.#silentMs >= this.#options.deadline) this.#giveUp();
      else if (!this.delivering) unref(this.#patience!);
    }, TICK_MS);
  }

  /** Stops holding the process. The link goes on trying for as long as something else does. */
  #giveUp(): void {
    this.#stopPatience();
    this.#warnUndelivered();
    // A connect or a write that is under way would hold the process too.
    this.#delivery.drop();
  }

  #stopPatience(): void {
    clearInterval(this.#patience);
    this.#patience = undefined;
  }

  #beforeEnd(certain: boolean): void {
    this.#send(true);
    if (!this.#options.platform.blockingTransport && !certain) return;
    // Exit hooks that run after ours may log, and no later moment will come for their lines.
    if (certain) this.#state = "exiting";

    if (this.waiting > 0) this.#drainBlocking();
    if (this.waiting > 0) this.#warnUndelivered();
    if (certain) this.#options.spool?.tidy();
    else unref(setTimeout(() => this.#resume()));
  }

  /** Delivers with the event loop standing still. The hub knows the producer, so what was in flight is stored once. */
  #drainBlocking(): void {
    const { deadline, platform, hubs } = this.#options;
    if (!platform.blockingTransport || (this.#blocking && this.#warned)) return;
    if (!this.#blocking) this.#delivery.reconnect(this.#blocking = platform.blockingTransport());

    const time = this.#silentMs >= deadline ? Math.min(deadline, LAST_CHANCE_MS) : deadline;
    const end = performance.now() + time;
    while (this.waiting > 0 && this.#delivery.downReason === undefined && performance.now() < end) {
      // No timer runs now, so each hub's share of the time stands in for the heartbeat.
      if (!this.#blocking.wait(Math.min(end - performance.now(), time / hubs.addresses.length))) this.#delivery.drop();
    }
  }

  /** The program has lived through what looked like its end. */
  #resume(): void {
    if (!this.#blocking || this.#state !== "open") return;
    this.#blocking = undefined;
    this.#delivery.reconnect();
  }

  #warnUndelivered(): void {
    const { hubs, stream, spool } = this.#options;
    const { refused, downReason = "it does not answer" } = this.#delivery;
    const records = this.waiting === 1 ? "1 record" : `${this.waiting} records`;
    let fate = "What is not delivered when the program ends is lost";
    if (this.#backlog.isSpooled) fate = `The spool "${spool!.dir}" keeps what is not delivered`;
    else if (refused) fate = "Nothing more will be sent";
    this.#warnOnce(
      `Cannot deliver ${records} of "${stream}" to the hub at ${hubs.addresses}: ${
        downReason.replace(/\.$/, "")
      }. ${fate}.`,
    );
  }

  #warnOnce(message: string): void {
    if (this.#warned) return;
    this.#warned = true;
    this.#options.warn(message);
  }
}
