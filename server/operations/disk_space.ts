import { statfsSync } from "node:fs";
import { DEFAULT_FREE_DISK, MIB } from "../../client/protocol/limits.ts";
import { formatSize } from "../../client/protocol/quantities.ts";
import { HubError, type Report } from "../hub_error.ts";

const FRESH_MS = 500;
const FRESH_BYTES = 8 * MIB;

/** In bytes. */
export interface Space {
  free: number;
  total: number;
}

export function spaceAt(path: string): Space {
  const { bavail, blocks, bsize } = statfsSync(path);
  return { free: bavail * bsize, total: blocks * bsize };
}

/** Keeps senders from filling the disk, so that recovery, compression and other programs always have room. */
export class DiskSpace {
  #measure: () => Space;
  #floor: number | undefined;
  #report: Report;
  #space: Space = { free: Infinity, total: Infinity };
  #measured = -Infinity;
  #admitted = 0;
  #isLow = false;

  constructor(measure: () => Space, floor: number | undefined, report: Report) {
    this.#measure = measure;
    this.#floor = floor;
    this.#report = report;
  }

  get state(): Space & { floor: number } {
    if (performance.now() - this.#measured > FRESH_MS || this.#admitted > FRESH_BYTES) this.#look();
    const { bytes, share } = DEFAULT_FREE_DISK;
    return { ...this.#space, floor: this.#floor ?? Math.min(bytes, Math.floor(this.#space.total * share)) };
  }

  /** Why writes are refused at the moment. */
  get fault(): HubError | undefined {
    const { free, floor } = this.state;
    const fault = free < floor ? diskLow(free, floor) : undefined;
    if (Boolean(fault) !== this.#isLow) {
      this.#isLow = !this.#isLow;
      this.#report(fault?.message ?? "The disk has room again.");
    }
    return fault;
  }

  /** Throws if there is too little room to take more. */
  admit(bytes: number): void {
    const { fault } = this;
    if (fault) throw fault;
    this.#admitted += bytes;
  }

  #look(): void {
    this.#measured = performance.now();
    this.#admitted = 0;
    try {
      this.#space = this.#measure();
    } catch {
      // Some file systems can't tell. A write that fails is still refused.
    }
  }
}

function diskLow(free: number, floor: number): HubError {
  return new HubError(
    "disk_low",
    `The hub's disk has ${formatSize(free)} free, under its floor of ${formatSize(floor)} (--min-free-disk). ` +
      "Nothing is acknowledged until there is room; --keep and --max-disk remove old files.",
  );
}
