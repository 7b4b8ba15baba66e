import type { Catalog } from "./catalog.ts";

export interface StreamActivity {
  /** Bytes stored since the hub started. */
  received: number;
  /** When it was last written to, if that is known. */
  lastSeen: string | null;
}

/** How busy each stream is. */
export class Activity {
  #catalog: Catalog;
  #streams = new Map<string, { received: number; time: number | undefined }>();

  constructor(catalog: Catalog, now: () => number) {
    this.#catalog = catalog;
    const heads = new Map(catalog.heads);
    catalog.onGrowth((stream, range) => {
      const [before, head] = [heads.get(stream), catalog.heads.get(stream)!];
      heads.set(stream, head);
      // A stream that appears without its bytes at hand may be old.
      if (!range && !before) return;
      const bytes = head.offset - (before?.file === head.file ? before.offset : 0);
      this.#streams.set(stream, { received: this.received(stream) + bytes, time: now() });
    });
  }

  received(stream: string): number {
    return this.#streams.get(stream)?.received ?? 0;
  }

  async of(stream: string): Promise<StreamActivity> {
    if (!this.#streams.has(stream)) {
      const stored = await this.#catalog.stored(stream, this.#catalog.heads.get(stream)!.file).catch(() => undefined);
      this.#streams.getOrInsert(stream, { received: 0, time: stored?.modified });
    }
    const { received, time } = this.#streams.get(stream)!;
    return { received, lastSeen: Number.isFinite(time) ? new Date(time!).toISOString() : null };
  }
}
