import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { JetStreamApiError } from "@nats-io/jetstream";
import { DEFAULT_SHARD_COUNT } from "../../client/protocol/limits.ts";
import { messageOf, UserError } from "../../client/protocol/user_error.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { makeDurableFolder } from "../disk/durable_file.ts";
import { type Membership, shardFolder, writeMembership } from "../disk/member_file.ts";
import { dayOf, nextDayFile } from "../disk/names.ts";
import { Catalog } from "../store/catalog.ts";
import { type Checkpoint, readCheckpoint, writeCheckpoint } from "../store/checkpoint.ts";
import { startEmbedded } from "../store/recovery.ts";
import type { Nats } from "./nats.ts";
import type { Charter, Registry } from "./registry.ts";
import type { ClusterSettings } from "./settings.ts";
import { allShards, shardOf } from "./shards.ts";

// NATS servers that were started a moment ago need some seconds to elect their leaders.
const PATIENCE_MS = 30_000;
const RETRY_MS = 250;

// JetStream's codes for too little storage, and for replicas on a server that stands alone.
const HOPELESS = [10047, 10074];

export interface Joining {
  folder: DataFolder;
  settings: ClusterSettings;
  nats: Nats;
  registry: Registry;
  /** The last step. Until it has succeeded, the folder is as it was. */
  fetchTokens(): Promise<void>;
}

/** Makes a folder part of a cluster, and founds the cluster if there is none. A founder's records come with it. */
export async function join(joining: Joining): Promise<Membership> {
  const { folder, settings, registry } = joining;
  const own = await ownRecords(folder);
  const seed = own && createHash("sha256").update(JSON.stringify(own)).digest("hex");

  const charter = await patiently(joining, async () => {
    const known = await registry.charter();
    if (known) return known;
    const charter = { id: crypto.randomUUID(), shardCount: settings.shardCount ?? DEFAULT_SHARD_COUNT, seed };
    checkShards(charter, settings);
    if (own) requireAllShards(charter, settings);
    await registry.found(charter, settings);
    return await registry.charter() ?? Promise.reject(new Error("the cluster's charter can't be read"));
  });
  checkShards(charter, settings);

  if (own && charter.seed !== seed) {
    throw new UserError(
      `Cannot join the cluster "${settings.name}": it exists, and "${folder.paths.root}" has records of its own. ` +
        "Give an empty folder with --data, or found another cluster with --cluster.",
    );
  }
  await patiently(joining, joining.fetchTokens);
  if (own) await splitCheckpoint(folder, own, charter.shardCount);

  const membership = { name: settings.name, id: charter.id, shardCount: charter.shardCount };
  await writeMembership(folder, membership);
  return membership;
}

/** Throws if the flags don't fit the cluster. */
export function checkShards({ shardCount }: Pick<Charter, "shardCount">, settings: ClusterSettings): void {
  const has = `The cluster "${settings.name}" has ${shardCount} shards, numbered from 0`;
  if ((settings.shardCount ?? shardCount) !== shardCount) {
    throw new UserError(`${has}, and that can't be changed. Leave out --shard-count.`);
  }
  const stray = settings.shards?.find((shard) => shard >= shardCount);
  if (stray !== undefined) throw new UserError(`${has}. There is no shard ${stray} (--shards).`);
}

function requireAllShards({ shardCount }: Charter, { shards }: ClusterSettings): void {
  if (!shards || shards.length === shardCount) return;
  throw new UserError(
    "A hub that brings its records to a new cluster must hold all shards at first. Leave out --shards.",
  );
}

/** The checkpoint of a folder that has streams, once all of its own journal is in its files. */
async function ownRecords(folder: DataFolder): Promise<Checkpoint | undefined> {
  const committer = await startEmbedded(folder, new Catalog(folder));
  await committer.finish();
  if (committer.failed) {
    throw new UserError(`Cannot write to "${folder.paths.root}": ${messageOf(await committer.failure)}`);
  }
  const checkpoint = await readCheckpoint(folder);
  return checkpoint?.heads.length ? checkpoint : undefined;
}

/** Every shard gets the whole ledger, so that a batch or a request from before is still known as a repeat. */
async function splitCheckpoint(folder: DataFolder, whole: Checkpoint, shardCount: number): Promise<void> {
  const { fs, paths } = folder;
  const heads: Checkpoint["heads"] = [];
  for (const [stream, file, length] of whole.heads) {
    // No hub may go on in a file that is gone or compressed.
    const isOpen = dayOf(file) < whole.day || (await fs.size(paths.dayFile(stream, file)) ?? -1) >= length;
    heads.push(isOpen ? [stream, file, length] : [stream, nextDayFile(whole.day, file), 0]);
  }

  await makeDurableFolder(fs, paths.cluster);
  for (const shard of allShards(shardCount)) {
    const own = heads.filter(([stream]) => shardOf(stream, shardCount) === shard);
    await writeCheckpoint(shardFolder(folder, shard), { ...whole, position: 0, heads: own, shard });
  }
}

async function patiently<T>({ nats, settings, folder }: Joining, attempt: () => Promise<T>): Promise<T> {
  const servers = settings.urls.map((url) => new URL(url).host).join(", ");
  const started = performance.now();
  await nats.tried;
  for (let hasTold = false;;) {
    try {
      return await attempt();
    } catch (error) {
      if (error instanceof UserError) throw error;
      const cause = messageOf(nats.trouble ?? error);
      const isHopeless = nats.isRefused || error instanceof JetStreamApiError && HOPELESS.includes(error.code);
      if (isHopeless || performance.now() - started > PATIENCE_MS) {
        const flags = nats.trouble
          ? "--nats and its credentials"
          : "that all of the servers are up with JetStream on, and --replicas and --journal-size";
        throw new UserError(`Cannot join a cluster on NATS at ${servers}: ${cause}. Check ${flags}.`);
      }
      const isWorthTelling = nats.trouble || performance.now() - started > PATIENCE_MS / 3;
      if (isWorthTelling && !hasTold) folder.report(`Waiting for NATS at ${servers}: ${cause}.`);
      hasTold ||= Boolean(isWorthTelling);
      await sleep(RETRY_MS);
    }
  }
}
