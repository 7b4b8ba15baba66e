import type { Catalog } from "../store/catalog.ts";
import type { Range } from "../store/placement.ts";
import { SharedFrames } from "./shared_frames.ts";
import type { Viewer } from "./viewer.ts";

/** Offers each new range to the viewers that want its stream. */
export class Viewers {
  #all = new Set<Viewer>();
  /** Filled when a stream first grows, so that patterns are matched once and not for every range. */
  #byStream = new Map<string, Set<Viewer>>();

  constructor(catalog: Catalog) {
    catalog.onGrowth((stream, range) => this.#offer(stream, range));
  }

  /** How many have not been sent all that there is. */
  get behind(): number {
    return this.#all.values().reduce((count, viewer) => count + Number(viewer.isBehind), 0);
  }

  add(viewer: Viewer): void {
    this.#all.add(viewer);
    for (const [stream, viewers] of this.#byStream) {
      if (viewer.wants(stream)) viewers.add(viewer);
    }
  }

  remove(viewer: Viewer): void {
    this.#all.delete(viewer);
    for (const viewers of this.#byStream.values()) viewers.delete(viewer);
  }

  #offer(stream: string, range: Range | undefined): void {
    let viewers = this.#byStream.get(stream);
    if (!viewers) {
      viewers = new Set(this.#all.values().filter((viewer) => viewer.wants(stream)));
      this.#byStream.set(stream, viewers);
    }

    const frames = range && new SharedFrames(range);
    for (const viewer of viewers) viewer.offer(stream, frames);
  }
}
