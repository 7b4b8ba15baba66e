import { MAX_SHARD_COUNT } from "../../client/protocol/limits.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { shardFolder } from "../disk/member_file.ts";
import { type Checkpoint, readCheckpoint, writeCheckpoint } from "../store/checkpoint.ts";
import { allShards } from "./shards.ts";

/** For a folder that is no longer a member: makes one checkpoint of its shards', so that producers keep their places. */
export async function mergeShardCheckpoints(folder: DataFolder): Promise<void> {
  const { fs, paths } = folder;
  if (await fs.size(paths.cluster) === undefined) return;

  const shards = allShards(MAX_SHARD_COUNT).map((shard) => shardFolder(folder, shard));
  const checkpoints = (await Promise.all(shards.map(readCheckpoint))).filter((checkpoint) => checkpoint !== undefined);
  // With a checkpoint of its own, they are left from a founding or a merge that was cut short.
  if (checkpoints.length > 0 && await fs.size(paths.checkpoint) === undefined) {
    await writeCheckpoint(folder, merged(checkpoints));
  }
  for (const shard of shards) await fs.remove(shard.paths.checkpoint);
  await fs.syncFolder(paths.cluster);
}

function merged(checkpoints: Checkpoint[]): Checkpoint {
  const latest = <Row extends [string, unknown, number]>(rows: Row[]) =>
    [...new Map(rows.map((row) => [row[0], row])).values()].sort((a, b) => a[2] - b[2]);
  return {
    position: 0,
    day: checkpoints.map(({ day }) => day).sort().at(-1)!,
    heads: checkpoints.flatMap(({ heads }) => heads),
    producers: latest(checkpoints.flatMap(({ producers }) => producers).sort((a, b) => a[1] - b[1])),
    keys: latest(checkpoints.flatMap(({ keys }) => keys)),
  };
}
