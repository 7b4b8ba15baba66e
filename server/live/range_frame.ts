import { type Cursor, encodeFrame, type LiveHeader } from "../../client/protocol/frames.ts";
import type { Hold, Pool } from "../overload/pool.ts";
import type { Peer } from "../peer.ts";
import type { Lines } from "./read_step.ts";

/** An encoded `range` frame. It counts against the hub's budget once, for as long as any viewer has yet to take it. */
export class RangeFrame {
  /** Of its payload. */
  readonly length: number;
  /** The place after it. */
  readonly next: Cursor;
  #bytes: Uint8Array;
  #waiting = new Set<Peer<LiveHeader>>();
  #hold: Hold | undefined;

  constructor(stream: string, { file, offset }: Cursor, { lines, end, offsets }: Lines) {
    this.#bytes = encodeFrame({ type: "range", stream, file, start: offset, end, offsets }, lines);
    this.length = lines.length;
    this.next = { file, offset: end };
  }

  sendTo(peer: Peer<LiveHeader>, pool: Pool, taken: () => void): void {
    if (this.#waiting.size === 0) {
      this.#hold = pool.overdraw(this.#bytes.length);
      this.#hold.evict = (reason) => this.#waiting.forEach((it) => it.drop(reason));
    }
    this.#waiting.add(peer);
    peer.sendFrame(this.#bytes, () => {
      this.#waiting.delete(peer);
      if (this.#waiting.size === 0) this.#hold![Symbol.dispose]();
      taken();
    });
  }
}
