// Wires a hub into a cluster. Nothing imports this file but by a dynamic import, so NATS is loaded only with --nats.
import { setTimeout as sleep } from "node:timers/promises";
import { UserError } from "../../client/protocol/user_error.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import type { Membership } from "../disk/member_file.ts";
import { reportRarely, shardsMissing } from "../hub_error.ts";
import type { LocalWorkers, Storage, StorageOptions } from "../storage.ts";
import { Catalog } from "../store/catalog.ts";
import { StreamQuota } from "../store/stream_quota.ts";
import { type Callee, Calls } from "./calls.ts";
import { ClusterCatalog } from "./cluster_catalog.ts";
import { HeldShard } from "./held_shard.ts";
import type { HolderRequest } from "./holder.ts";
import { checkShards, join } from "./join.ts";
import { Nats } from "./nats.ts";
import { Registry } from "./registry.ts";
import { RemoteShard } from "./remote_shard.ts";
import type { ClusterSettings } from "./settings.ts";
import type { Shard } from "./shard.ts";
import { ShardRouter } from "./shard_router.ts";
import { ShardService } from "./shard_service.ts";
import { allShards, shardOf } from "./shards.ts";
import { TokenSync } from "./token_sync.ts";
import { Upkeep } from "./upkeep.ts";

// How long a starting hub waits to be up to date before it listens anyway.
const START_MS = 5000;
const REMOTE_START_MS = 500;
const START_LOOK_MS = 10;

export async function openCluster(
  options: StorageOptions,
  settings: ClusterSettings,
  known: Membership | undefined,
): Promise<Storage> {
  // Each shard finds the same trouble.
  const folder = { ...options.folder, report: reportRarely(options.folder.report) };
  await using parts = new AsyncDisposableStack();
  if (known) checkMembership(known, settings, folder);

  const nats = parts.use(new Nats(settings, folder.report));
  const registry = new Registry(nats, settings.name);
  const tokens = new TokenSync(registry, folder.paths);
  const membership = known ?? await join({ folder, settings, nats, registry, fetchTokens: () => tokens.run() });
  // What the folder's own journal had is in the shards' checkpoints now.
  await folder.fs.remove(folder.paths.checkpoint);

  const { shardCount } = membership;
  const calls = new Calls(nats, membership.name, membership.id, folder.report);
  const held = new Catalog(folder);
  const remoteOf = (stream: string) => remotes.get(shardOf(stream, shardCount));
  const catalog: Catalog = new ClusterCatalog(folder, held, remoteOf);
  const quota = new StreamQuota(catalog, options.limits.maxStreams);

  const heldParts = { ...options, folder, nats, registry, calls, membership, catalog: held, quota };
  const holdings = new Map((settings.shards ?? allShards(shardCount)).map((it) => [it, new HeldShard(it, heldParts)]));
  const others = allShards(shardCount).filter((shard) => !holdings.has(shard));
  const remotes: Map<number, RemoteShard> = new Map(others.map((it) => [it, new RemoteShard(it, calls, catalog)]));
  const shards: Shard[] = allShards(shardCount).map((shard) => holdings.get(shard) ?? remotes.get(shard)!);
  parts.defer(async () => void await Promise.all(shards.map((shard) => shard.close())));

  const router = new ShardRouter(shards, catalog);
  const isOurs = async () => (await registry.charter())?.id === membership.id;
  const adjust = () => registry.adjust(shardCount, settings);
  const upkeep = parts.use(new Upkeep({ nats, shards, isOurs, tokens, adjust, report: folder.report }));
  await upkeep.firstRound;
  await untilCurrent(nats, [...holdings.values()], START_MS);
  await untilCurrent(nats, shards, REMOTE_START_MS);

  const running = parts.move();
  return {
    inlet: router,
    coverage: router,
    catalog,
    held,
    share(local) {
      calls.serve(calleeOf(holdings, held, local, shardCount));
      return (stream, use) => remoteOf(stream)?.workers[use] ?? local[use];
    },
    clusterStatus: () => ({
      name: membership.name,
      shards: shards.map(({ state }, shard) => ({ shard, held: holdings.has(shard), state })),
    }),
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}

function checkMembership(membership: Membership, settings: ClusterSettings, { paths }: DataFolder): void {
  if (membership.name !== settings.name) {
    throw new UserError(
      `Cannot open "${paths.root}": it belongs to the cluster "${membership.name}". Pass --cluster ${membership.name}.`,
    );
  }
  checkShards(membership, settings);
}

async function untilCurrent(nats: Nats, shards: readonly Shard[], patienceMs: number): Promise<void> {
  const deadline = performance.now() + patienceMs;
  const isPending = ({ state }: Shard) => state === "absent" || (state === "stale" && !nats.trouble);
  while (shards.some(isPending) && performance.now() < deadline) await sleep(START_LOOK_MS);
}

/** A hub answers for a shard only while it is up to date with it. */
function calleeOf(holdings: Map<number, HeldShard>, held: Catalog, workers: LocalWorkers, shardCount: number): Callee {
  const services = new Map(
    holdings.entries().map(([number, shard]) => {
      const has = (stream: string) => shardOf(stream, shardCount) === number;
      return [number, new ShardService(shard, shard.folder, held, workers, has)];
    }),
  );
  const offers = (shard: number) => holdings.get(shard)?.state === "current";
  return {
    offers,
    answer(request) {
      const { shard, method, inputs } = request as HolderRequest;
      if (!offers(shard)) throw shardsMissing([shard]);
      return Reflect.apply(ShardService.prototype[method], services.get(shard), inputs);
    },
  };
}
