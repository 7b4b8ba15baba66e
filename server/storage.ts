import type { Limits } from "../client/protocol/limits.ts";
import type { DataFolder } from "./disk/data_folder.ts";
import type { SearchParts, Workers } from "./search/search_run.ts";
import type { Catalog } from "./store/catalog.ts";
import type { Coverage } from "./store/coverage.ts";
import type { Inlet } from "./store/inlet.ts";

export interface StorageOptions {
  folder: DataFolder;
  now(): number;
  timezone: string;
  limits: Pick<Limits, "maxStreams" | "maxFileSize">;
  /** Throws if the disk is too full to take more from senders. */
  admit?(bytes: number): void;
}

/** This hub's workers, and who looks after its indexes. */
export interface LocalWorkers extends Pick<SearchParts, "review"> {
  search: Workers;
  filter: Workers;
}

/** Where a hub's records go and where they are read: its own folder, or a cluster that its folder is part of. */
export interface Storage extends AsyncDisposable {
  inlet: Inlet;
  /** Every stream. */
  catalog: Catalog;
  /** The streams whose files are in this hub's folder. */
  held: Catalog;
  coverage: Coverage;
  /** Lets other hubs use these workers, and gives the way to the right ones for a stream. */
  share(local: LocalWorkers): (stream: string, use: "search" | "filter") => Workers;
  clusterStatus?(): ClusterStatus;
}

export interface ClusterStatus {
  name: string;
  shards: { shard: number; held: boolean; state: string }[];
}
