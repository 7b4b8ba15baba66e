/** How a hub reaches its cluster, and its part in it. */
export interface ClusterSettings {
  /** They may carry a user and a password, or a token. */
  urls: string[];
  /** Sets apart the clusters that share one NATS account. */
  name: string;
  /** Paths. */
  credentials?: string;
  ca?: string;
  cert?: string;
  key?: string;
  /** Where one of these is missing, the cluster keeps what it has, and a new one takes the default. */
  replicas?: number;
  journalSize?: number;
  shardCount?: number;
  /** The shards whose files this hub keeps. Default: all. */
  shards?: number[];
}
