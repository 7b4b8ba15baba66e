import { z } from "zod";
import { UserError } from "../../client/protocol/user_error.ts";
import type { DataFolder } from "./data_folder.ts";
import { makeDurableFolder, replaceFile } from "./durable_file.ts";
import { DataPaths } from "./names.ts";

const FORMAT = "tailrace-member";
const VERSION = 1;

const versionSchema = z.object({ format: z.literal(FORMAT), version: z.int().min(1) });
const membershipSchema = z.object({ name: z.string(), id: z.string(), shardCount: z.int().min(1) });

/** The cluster that a data folder belongs to. */
export type Membership = z.infer<typeof membershipSchema>;

/** `undefined` for the folder of a hub that stands alone. */
export async function readMembership({ fs, paths }: DataFolder): Promise<Membership | undefined> {
  const bytes = await fs.read(paths.member, 0, 4096);
  if (!bytes) return undefined;

  let version: number;
  try {
    const content: unknown = JSON.parse(new TextDecoder().decode(bytes));
    ({ version } = versionSchema.parse(content));
    if (version === VERSION) return membershipSchema.parse(content);
  } catch {
    throw new UserError(`Cannot read "${paths.member}": it is damaged. Copy it from another hub of the cluster.`);
  }
  throw new UserError(
    `Cannot read "${paths.member}": it has format version ${version}, and this Tailrace reads ${VERSION}. Upgrade.`,
  );
}

export async function writeMembership({ fs, paths }: DataFolder, { name, id, shardCount }: Membership): Promise<void> {
  const json = JSON.stringify({ format: FORMAT, version: VERSION, name, id, shardCount });
  await makeDurableFolder(fs, paths.cluster);
  await replaceFile(fs, paths.member, new TextEncoder().encode(`${json}\n`));
}

/** The same folder, with one shard's checkpoint. */
export function shardFolder(folder: DataFolder, shard: number): DataFolder {
  return { ...folder, paths: new DataPaths(folder.paths.root, shard) };
}
