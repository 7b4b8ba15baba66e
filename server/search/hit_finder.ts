import { isJson } from "../../client/parse/json_members.ts";
import { KIB } from "../../client/protocol/limits.ts";
import { BestHits, compareHits, type Extent, type Hit, keysAround, type Order, type PageRequest } from "./hit_order.ts";
import type { FileRef, Scan } from "./scan.ts";
import type { Piece, ScannedFile } from "./scanned_file.ts";

const TEXT_BYTES = 64 * KIB;

/** Gathers the hits of one job, in a worker. */
export class HitFinder {
  readonly best: BestHits;
  #scan: Scan;
  #order: Order;
  #textRoom = TEXT_BYTES;

  constructor(scan: Scan, request: PageRequest) {
    this.best = new BestHits(request);
    this.#scan = scan;
    this.#order = request.order;
  }

  /** `pieces` are of `file`. The most promising are read first, so that the rest need not be. */
  read(file: ScannedFile, ref: FileRef, pieces: readonly Piece[]): void {
    const before = (piece: Extent) => keysAround(this.#order, ref, piece).before;
    for (const piece of pieces.toSorted((a, b) => compareHits(this.#order, before(a), before(b)))) {
      if (!this.best.mayWantFrom(ref, piece)) continue;
      for (const line of this.#scan.candidates(file, piece, this.#order)) {
        const { offset, end, time, text } = line;
        const hit: Hit = { time, stream: ref.stream, file: ref.file, offset, length: end - offset - 1 };
        if (!this.best.wants(hit) || !this.#scan.matches(line)) continue;
        // A line that may be spoiled is left to `fetchLines`.
        if ((this.#textRoom -= hit.length) >= 0 && isJson(text) && !text.includes("\ufffd")) hit.text = text;
        this.best.add(hit);
      }
    }
  }
}
