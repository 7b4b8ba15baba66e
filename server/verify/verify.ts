import { z } from "zod";
import type { Cursor } from "../../client/protocol/frames.ts";
import { UserError } from "../../client/protocol/user_error.ts";
import { allShards, shardOf } from "../cluster/shards.ts";
import { type DataFolder, FORMAT_VERSION } from "../disk/data_folder.ts";
import { denoFileSystem } from "../disk/deno_file_system.ts";
import type { FileSystem } from "../disk/file_system.ts";
import { type Membership, readMembership, shardFolder } from "../disk/member_file.ts";
import { DataPaths } from "../disk/names.ts";
import { type Checkpoint, headsOf, readCheckpoint } from "../store/checkpoint.ts";
import { checkForwardState } from "./check_forward.ts";
import { checkJournal, readJournal } from "./check_journal.ts";
import { checkLayout, isStreamFolder } from "./check_layout.ts";
import { checkStream, type Known } from "./check_stream.ts";
import { damage, type Finding, type Inspection, note, orUnreadable, unreadable } from "./finding.ts";

const formatSchema = z.object({ format: z.literal("tailrace"), version: z.int().min(1) });

const skip = () => Promise.resolve();

// The hub's own readers are used, and some of them put damage aside as they find it.
const readOnlyFileSystem: FileSystem = {
  ...denoFileSystem,
  openToWrite: (path) => Promise.reject(new Error(`verify may not write to "${path}"`)),
  makeFolder: skip,
  syncFolder: skip,
  rename: skip,
  remove: skip,
  link: skip,
};

export function startInspection(root: string): Inspection {
  const folder: DataFolder = { fs: readOnlyFileSystem, paths: new DataPaths(root), report() {} };
  return { folder, hubIsRunning: isLocked(folder), tally: { streams: 0, files: 0, records: 0, bytes: 0 } };
}

/** All that is wrong with a data folder. Throws if it is none, or of a format that this version can't judge. */
export async function* verify(inspection: Inspection): AsyncGenerator<Finding> {
  const { fs, paths } = inspection.folder;
  yield* checkFormat(inspection.folder);
  yield* checkForwardState(inspection.folder);

  const membership = await readMembership(inspection.folder);
  const covered = membership ? yield* checkShards(inspection.folder, membership) : yield* checkOwnJournal(inspection);

  const onDisk = (await fs.list(paths.streams)).filter(isStreamFolder);
  for (const stream of [...new Set([...onDisk, ...covered.streams])].sort()) {
    yield* orUnreadable(paths.stream(stream), checkStream(inspection, stream, covered.known(stream)));
  }
  yield* orUnreadable(paths.root, checkLayout(inspection));

  if (!inspection.hubIsRunning && isLocked(inspection.folder)) {
    const problem = "A hub started during the check, which may be the cause of other findings.";
    yield note("hub_changed", paths.root, problem, "Run verify again.");
  }
}

/** The streams that a folder's checkpoints name, and what is known of each stream. */
interface Covered {
  streams: Iterable<string>;
  known(stream: string): Known | undefined;
}

async function* checkOwnJournal(inspection: Inspection): AsyncGenerator<Finding, Covered> {
  // In this order, a running hub's checkpoint covers every segment that it freed while the journal was being read.
  const journal = await readJournal(inspection);
  const checkpoint = yield* checkCheckpoint(inspection.folder);
  yield* checkJournal(inspection, journal, checkpoint?.position);

  const heads = headsOf(checkpoint);
  const known = (stream: string) => {
    const isInJournal = (journal.latest.get(stream) ?? 0) > (checkpoint?.position ?? 0);
    return checkpoint && { folder: inspection.folder, head: heads.get(stream), isInJournal };
  };
  return { streams: heads.keys(), known };
}

/** A cluster's journal is out of reach here, so whatever follows a checkpoint is taken to be in it. */
async function* checkShards(whole: DataFolder, { shardCount }: Membership): AsyncGenerator<Finding, Covered> {
  const shards: { folder: DataFolder; heads: Map<string, Cursor> }[] = [];
  for (const folder of allShards(shardCount).map((shard) => shardFolder(whole, shard))) {
    const checkpoint = await readCheckpoint(folder);
    if (!checkpoint && await folder.fs.size(folder.paths.checkpoint) !== undefined) {
      const recovery = "Start the hub, or restart it. It makes that shard again from the journal or from another hub.";
      yield damage("checkpoint_damaged", folder.paths.checkpoint, "It fails its checksum.", recovery);
    }
    shards.push({ folder, heads: headsOf(checkpoint) });
  }
  const known = (stream: string) => {
    const { folder, heads } = shards[shardOf(stream, shardCount)];
    return { folder, head: heads.get(stream), isInJournal: true };
  };
  return { streams: shards.flatMap(({ heads }) => [...heads.keys()]), known };
}

/** A shared lock for an instant: the only way to ask. */
function isLocked({ paths }: DataFolder): boolean {
  try {
    using file = Deno.openSync(paths.lock);
    return !file.tryLockSync(false);
  } catch {
    // No lock file, as in a backup. Any other cause shows when the rest is read.
    return false;
  }
}

async function* checkFormat({ fs, paths }: DataFolder): AsyncGenerator<Finding> {
  const refuse = (cause: string) => new UserError(`Cannot verify "${paths.root}": ${cause}`);
  const bytes = await fs.read(paths.format, 0, 4096);
  if (!bytes && await fs.size(paths.journal) === undefined && await fs.size(paths.checkpoint) === undefined) {
    throw refuse("it is not a hub's data folder. Pass --data.");
  }

  const version = versionIn(bytes);
  if (version === undefined) {
    const content = JSON.stringify({ format: "tailrace", version: FORMAT_VERSION });
    const recovery = `Restore it. If no newer Tailrace has used this folder, its content is ${content}`;
    yield damage("format_damaged", paths.format, bytes ? "It names no Tailrace format." : "It is missing.", recovery);
  } else if (version > FORMAT_VERSION) {
    throw refuse(`it has format version ${version}, and this Tailrace reads up to version ${FORMAT_VERSION}. Upgrade.`);
  }
}

function versionIn(bytes: Uint8Array | undefined): number | undefined {
  try {
    return formatSchema.parse(JSON.parse(new TextDecoder().decode(bytes))).version;
  } catch {
    return undefined;
  }
}

async function* checkCheckpoint(folder: DataFolder): AsyncGenerator<Finding, Checkpoint | undefined> {
  const { fs, paths } = folder;
  try {
    const checkpoint = await readCheckpoint(folder);
    if (checkpoint) return checkpoint;
  } catch (error) {
    yield unreadable(paths.checkpoint, error);
    return undefined;
  }

  const exists = await fs.size(paths.checkpoint) !== undefined;
  // The first checkpoint comes before the first stream.
  if (exists || (await fs.list(paths.streams)).length > 0) {
    const recovery = "Start the hub, or restart it. It takes the day files as they are and writes a new one. " +
      "A batch that was in flight may be stored twice.";
    yield damage(
      "checkpoint_damaged",
      paths.checkpoint,
      exists ? "It fails its checksum." : "It is missing.",
      recovery,
    );
  }
}
