import { type DataFolder, openDataFolder } from "../../server/disk/data_folder.ts";
import type { FileSystem } from "../../server/disk/file_system.ts";
import { DataPaths } from "../../server/disk/names.ts";
import type { FileJournal } from "../../server/journal/file_journal.ts";
import { Catalog } from "../../server/store/catalog.ts";
import type { CheckpointPace } from "../../server/store/committer.ts";
import { Pipeline } from "../../server/store/pipeline.ts";
import { startEmbedded } from "../../server/store/recovery.ts";
import { StreamQuota } from "../../server/store/stream_quota.ts";

export const NOON = Date.UTC(2026, 11, 21, 12);
export const DAY_MS = 86_400_000;

/** A stored-form line, with its line feed. */
export function line(msg: string) {
  return `{"time":"2026-12-21T12:00:00.000Z","level":"info","msg":${JSON.stringify(msg)}}\n`;
}

export function payloadOf(...messages: string[]) {
  return new TextEncoder().encode(messages.map(line).join(""));
}

export function messagesOf(text: string): string[] {
  return text.split("\n").slice(0, -1).map((line) => JSON.parse(line).msg);
}

interface Options {
  now?: () => number;
  timezone?: string;
  limits?: { maxStreams: number; maxFileSize: number };
  checkpointPace?: CheckpointPace;
  openJournal?: (folder: DataFolder) => FileJournal;
}

/** The journal and the store without the network. */
export async function openPipeline(fs: FileSystem, root: string, options: Options = {}) {
  const { now = () => NOON, timezone = "UTC", limits = { maxStreams: 100, maxFileSize: 1_000_000 } } = options;
  const reports: string[] = [];
  const folder = { fs, paths: new DataPaths(root), report: (message: string) => void reports.push(message) };
  const lock = await openDataFolder(folder);
  const catalog = new Catalog(folder);
  const pipeline = await Pipeline.open({
    folder,
    catalog,
    start: (folder) => startEmbedded(folder, catalog, options.openJournal?.(folder), options.checkpointPace),
    now,
    timezone,
    maxFileSize: limits.maxFileSize,
    quota: new StreamQuota(catalog, limits.maxStreams),
  });

  /** Each readable file's text, by name. */
  const files = async (stream: string) => {
    const texts: Record<string, string> = {};
    for (const file of await catalog.files(stream)) {
      texts[file] = new TextDecoder().decode(await catalog.read(stream, file, 0, Infinity));
    }
    return texts;
  };
  return {
    pipeline,
    catalog,
    reports,
    lock,
    files,
    messages: async (stream: string) => messagesOf(Object.values(await files(stream)).join("")),
    put: (stream: string, ...messages: string[]) => pipeline.submit({ stream, payload: payloadOf(...messages) }),
    async [Symbol.asyncDispose]() {
      await pipeline.close();
      lock[Symbol.dispose]();
    },
  };
}
