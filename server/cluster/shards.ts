import { crc32 } from "node:zlib";

/** Part of the stored format: every hub of a cluster, of any release, must put a stream in the same shard. */
export function shardOf(stream: string, count: number): number {
  return crc32(stream) % count;
}

export function allShards(count: number): number[] {
  return Array.from({ length: count }, (_, shard) => shard);
}
