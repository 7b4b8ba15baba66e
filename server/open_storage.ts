import { UserError } from "../client/protocol/user_error.ts";
import { mergeShardCheckpoints } from "./cluster/leave.ts";
import type { ClusterSettings } from "./cluster/settings.ts";
import { readMembership } from "./disk/member_file.ts";
import type { Storage, StorageOptions } from "./storage.ts";
import { Catalog } from "./store/catalog.ts";
import { WHOLE_COVERAGE } from "./store/coverage.ts";
import { Pipeline } from "./store/pipeline.ts";
import { startEmbedded } from "./store/recovery.ts";
import { StreamQuota } from "./store/stream_quota.ts";

export async function openStorage(options: StorageOptions, cluster: ClusterSettings | undefined): Promise<Storage> {
  const membership = await readMembership(options.folder);
  if (!membership) await mergeShardCheckpoints(options.folder);
  if (cluster) return await (await import("./cluster/cluster.ts")).openCluster(options, cluster, membership);
  if (!membership) return await openEmbedded(options);

  const { root, member } = options.folder.paths;
  throw new UserError(
    `Cannot open "${root}": it belongs to the cluster "${membership.name}". ` +
      `Pass --nats, or remove "${member}" to leave the cluster for good.`,
  );
}

async function openEmbedded({ limits, ...options }: StorageOptions): Promise<Storage> {
  const catalog = new Catalog(options.folder);
  const pipeline = await Pipeline.open({
    ...options,
    catalog,
    start: (folder) => startEmbedded(folder, catalog),
    maxFileSize: limits.maxFileSize,
    quota: new StreamQuota(catalog, limits.maxStreams),
  });
  return {
    inlet: pipeline,
    catalog,
    held: catalog,
    coverage: { ...WHOLE_COVERAGE, isRecovering: () => !catalog.isReplayed },
    share: (local) => (_stream, use) => local[use],
    [Symbol.asyncDispose]: () => pipeline.close(),
  };
}
