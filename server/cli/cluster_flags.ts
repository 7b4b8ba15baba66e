import type { Option } from "commander";
import { z } from "zod";
import { flag, path, size, wholeNumber } from "../../client/cli/flags.ts";
import { DEFAULT_JOURNAL_BYTES, DEFAULT_SHARD_COUNT, MAX_SHARD_COUNT, MIB } from "../../client/protocol/limits.ts";
import { formatSize } from "../../client/protocol/quantities.ts";
import { UserError } from "../../client/protocol/user_error.ts";
import type { ClusterSettings } from "../cluster/settings.ts";

export interface ClusterFlags extends Pick<ClusterSettings, "replicas" | "journalSize" | "shardCount" | "shards"> {
  nats?: string;
  natsCreds?: string;
  natsCa?: string;
  natsCert?: string;
  natsKey?: string;
  cluster?: string;
}

const DEFAULT_NAME = "tailrace";
const SHARDS_ERROR = `Give shards' numbers below ${MAX_SHARD_COUNT}, such as 0-3 or 0,2,5, or give none.`;

const clusterName = z.string().regex(/^[\w-]{1,64}$/, 'Give a name of letters, digits, "_" and "-".');

const shardList = z.string().regex(/^(none|\d\d?(-\d\d?)?(,\d\d?(-\d\d?)?)*)$/, SHARDS_ERROR)
  .transform((text) => text === "none" ? [] : text.split(",").map((range) => range.split("-").map(Number)))
  .refine((ranges) => ranges.every(([first, last = first]) => first <= last && last < MAX_SHARD_COUNT), SHARDS_ERROR)
  .transform((ranges) => {
    const each = ([first, last = first]: number[]) =>
      Array.from({ length: last - first + 1 }, (_, step) => first + step);
    return [...new Set(ranges.flatMap(each))];
  });

export function clusterFlags(): Option[] {
  const journalSize = `what each shard's journal keeps (default: ${formatSize(DEFAULT_JOURNAL_BYTES)})`;
  return [
    // Checked later, since an error here would repeat the password that a URL may carry.
    flag("--nats <urls>", "be part of a cluster on these NATS servers; use commas", z.string()),
    flag("--nats-creds <file>", "a NATS credentials file", path),
    flag("--nats-ca <file>", "the CA that the NATS servers' certificates are checked with, in PEM", path),
    flag("--nats-cert <file>", "a client certificate for NATS, in PEM", path),
    flag("--nats-key <file>", "its private key, in PEM", path),
    flag("--cluster <name>", `the cluster's name (default: ${DEFAULT_NAME})`, clusterName),
    flag("--replicas <number>", "copies of each journal (default: 3, or 1 on a lone NATS server)", wholeNumber(1, 5)),
    flag("--journal-size <size>", journalSize, size(32 * MIB, MIB * MIB)),
    flag(
      "--shard-count <number>",
      `how many shards a new cluster has (default: ${DEFAULT_SHARD_COUNT})`,
      wholeNumber(1, MAX_SHARD_COUNT),
    ),
    flag("--shards <list>", "the shards whose files this hub keeps, such as 0-3 (default: all)", shardList),
  ];
}

export function clusterSettings(flags: ClusterFlags): ClusterSettings | undefined {
  const { nats, natsCreds: credentials, natsCa: ca, natsCert: cert, natsKey: key, cluster } = flags;
  const { replicas, journalSize, shardCount, shards } = flags;
  const rest = { credentials, ca, cert, key, replicas, journalSize, shardCount, shards };
  if (!nats) {
    if (cluster === undefined && Object.values(rest).every((value) => value === undefined)) return undefined;
    throw new UserError("--cluster, --replicas, --journal-size, --shard-count, --shards and --nats-… need --nats.");
  }
  if (!cert !== !key) throw new UserError("A client certificate needs both --nats-cert and --nats-key.");
  return { urls: nats.split(",").map(natsUrl), name: cluster ?? DEFAULT_NAME, ...rest };
}

function natsUrl(text: string, index: number): string {
  const url = URL.parse(text.includes("://") ? text.trim() : `nats://${text.trim()}`);
  if (url?.hostname && /^(nats|tls):$/.test(url.protocol) && !/%(?![0-9a-f]{2})/i.test(url.href)) return url.href;
  throw new UserError(`Address ${index + 1} of --nats can't be read. Give one such as nats://127.0.0.1:4222.`);
}
