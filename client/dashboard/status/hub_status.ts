/** What the page uses of the answer of `/api/status`. Sizes are in bytes. */
export interface HubStatus {
  name: string;
  started: string;
  fault: { code: string; message: string } | null;
  /** Null where the hub can't measure its disk. */
  disk: { free: number | null; total: number | null; floor: number };
  memory: { resident: number; inFlight: { used: number; size: number; waiting: number } };
  backlog: number;
  counts: { connections: number; producers: number; viewers: number };
  producers: (Peer & { id: string; stream?: string; received: number; inFlight: number })[];
  viewers: (Peer & { streams: string[]; query: string; lag: number })[];
  cluster?: { name: string; shards: { shard: number; held: boolean; state: string }[] };
  refusals: Record<string, number>;
}

export interface Peer {
  token?: string;
  address: string;
  connected: string;
}
