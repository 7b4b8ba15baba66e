import type { DataFolder } from "../disk/data_folder.ts";
import { compareDayFiles, dayOf } from "../disk/names.ts";
import { Catalog, type StoredFile } from "../store/catalog.ts";
import type { RemoteShard } from "./remote_shard.ts";

/** Every stream of a cluster. Those that this hub does not hold are read from a hub that does, up to the heads known here. */
export class ClusterCatalog extends Catalog {
  #held: Catalog;
  #remoteOf: (stream: string) => RemoteShard | undefined;

  constructor(folder: DataFolder, held: Catalog, remoteOf: (stream: string) => RemoteShard | undefined) {
    super(folder);
    this.#held = held;
    this.#remoteOf = remoteOf;
    held.onGrowth((stream, range) => this.advance(stream, held.heads.get(stream)!, range));
  }

  override isClosed(stream: string, file: string): boolean {
    const remote = this.#remoteOf(stream);
    if (!remote) return this.#held.isClosed(stream, file);
    return dayOf(file) < remote.settledDay || compareDayFiles(file, this.heads.get(stream)?.file ?? file) < 0;
  }

  override async files(stream: string): Promise<string[]> {
    const remote = this.#remoteOf(stream);
    if (!remote) return await this.#held.files(stream);
    return (await remote.read("files", stream)).filter((file) => this.visibleLength(stream, file) !== undefined);
  }

  override async size(stream: string, file: string): Promise<number | undefined> {
    const [remote, visible] = [this.#remoteOf(stream), this.visibleLength(stream, file)];
    if (!remote) return await this.#held.size(stream, file);
    const size = visible === undefined ? undefined : await remote.read("size", stream, file);
    return size === undefined ? undefined : Math.min(size, visible!);
  }

  override async read(stream: string, file: string, start: number, end: number): Promise<Uint8Array | undefined> {
    const [remote, visible] = [this.#remoteOf(stream), this.visibleLength(stream, file)];
    if (!remote) return await this.#held.read(stream, file, start, end);
    return visible === undefined ? undefined : await remote.read("read", stream, file, start, Math.min(end, visible));
  }

  override stored(stream: string, file: string): Promise<StoredFile | undefined> {
    return this.#remoteOf(stream)?.read("stored", stream, file) ?? this.#held.stored(stream, file);
  }
}
