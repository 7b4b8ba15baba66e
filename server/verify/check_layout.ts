// Whatever lies in a data folder besides what the other checks read.
import { counted } from "../../client/cli/status_line.ts";
import { isStreamName } from "../../client/protocol/stream_name.ts";
import { basename, join } from "../../client/std/path.ts";
import { dayFileNamed, isDayFile, parseSegmentName } from "../disk/names.ts";
import { damage, type Finding, type Inspection, note, orUnreadable } from "./finding.ts";

export function isStreamFolder(name: string): boolean {
  return isStreamName(name) && name === name.toLowerCase();
}

export async function* checkLayout(inspection: Inspection): AsyncGenerator<Finding> {
  const { fs, paths } = inspection.folder;
  const { format, lock, tokens, tokensLock, checkpoint, forward, cluster, journal, streams, indexes, damaged } = paths;
  const files = [format, lock, tokens, tokensLock, checkpoint, forward];
  const parts = [...files, cluster, journal, streams, indexes, damaged].map((path) => basename(path));

  yield* checkNames(inspection, paths.root, (name) => parts.includes(name) || name === "lost+found");
  yield* checkNames(inspection, journal, (name) => parseSegmentName(name) !== undefined);
  yield* checkNames(inspection, streams, isStreamFolder);

  const withFolders = [...await fs.list(streams), ...await fs.list(indexes)].filter(isStreamFolder);
  for (const stream of new Set(withFolders.sort())) {
    yield* orUnreadable(paths.stream(stream), checkStreamFolder(inspection, stream));
  }
  yield* checkKeptAside(inspection);
}

async function* checkNames(
  { folder, hubIsRunning }: Inspection,
  path: string,
  belongs: (name: string) => boolean,
): AsyncGenerator<Finding> {
  for (const name of (await folder.fs.list(path)).sort()) {
    if (belongs(name)) continue;
    if (!name.endsWith(".tmp") || !belongs(name.slice(0, -".tmp".length))) {
      yield note("stranger", join(path, name), "Tailrace did not make this, and ignores it.", "None is needed.");
    } else if (!hubIsRunning) {
      yield leftover(join(path, name), "It is a write that was never finished.");
    }
  }
}

async function* checkStreamFolder(inspection: Inspection, stream: string): AsyncGenerator<Finding> {
  const { fs, paths } = inspection.folder;
  const link = basename(paths.currentLink(stream));
  yield* checkNames(inspection, paths.stream(stream), (name) => name === link || dayFileNamed(name) !== undefined);
  if (inspection.hubIsRunning) return;

  const names = new Set(await fs.list(paths.stream(stream)));
  for (const file of [...names].filter(isDayFile).sort()) {
    const copy = paths.compressedFile(stream, file);
    if (names.has(basename(copy))) yield leftover(copy, "The plain file is also there, and is the one in use.");
  }

  const files = [...names].flatMap((name) => dayFileNamed(name) ?? []);
  const wanted = new Set(files.map((file) => basename(paths.index(stream, file))));
  for (const name of (await fs.list(paths.indexFolder(stream))).sort()) {
    if (!wanted.has(name)) yield leftover(join(paths.indexFolder(stream), name), "It is the index of no day file.");
  }
}

function leftover(path: string, problem: string): Finding {
  return note("leftover", path, problem, "None is needed. You may delete it while the hub is stopped.");
}

async function* checkKeptAside({ folder: { fs, paths } }: Inspection): AsyncGenerator<Finding> {
  for (const name of (await fs.list(paths.damaged)).sort()) {
    const path = join(paths.damaged, name);
    const problem = `The hub found damage, and kept ${counted(await fs.size(path) ?? 0, "byte")} aside here.`;
    const recovery = `Look for records that the streams lack: grep -ao '{"time".*' lists them, and send stores them. ` +
      "Then delete it.";
    yield damage("kept_aside", path, problem, recovery);
  }
}
