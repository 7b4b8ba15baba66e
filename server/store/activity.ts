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
    catalog.onGrowth((stream, range) => {
      if (!range) return;
      const received = this.received(stream) + range.end - range.start;
      this.#streams.set(stream, { received, time: now() });
    });
  }

  received(stream: string): number {
    return this.#streams.get(stream)?.received ?? 0;
  }

  async of(stream: string): Promise<StreamActivity> {
    if (!this.#streams.has(stream)) {
      const stored = await this.#catalog.stored(stream, this.#catalog.heads.get(stream)!.file);
      this.#streams.getOrInsert(stream, { received: 0, time: stored?.modified });
    }
    const { received, time } = this.#streams.get(stream)!;
    return { received, lastSeen: Number.isFinite(time) ? new Date(time!).toISOString() : null };
  }
}
