// Wires the hub's parts together.
import { DEFAULT_LIMITS, type Limits } from "../client/protocol/limits.ts";
import { resolve } from "../client/std/path.ts";
import { type ArchiveRules, Archivist, DEFAULT_COMPRESS_AFTER_MS } from "./archive/archivist.ts";
import { type DataFolder, openDataFolder } from "./disk/data_folder.ts";
import { denoFileSystem } from "./disk/deno_file_system.ts";
import type { FileSystem } from "./disk/file_system.ts";
import { DataPaths } from "./disk/names.ts";
import { createApp } from "./http/app.ts";
import { Listener } from "./http/listener.ts";
import type { Report } from "./hub_error.ts";
import { intakeOf } from "./ingest/intake.ts";
import { startSyslog, type SyslogSettings } from "./inputs/syslog/syslog_listener.ts";
import type { Ingest } from "./ingest/producer_session.ts";
import { FileJournal } from "./journal/file_journal.ts";
import { LineFilter } from "./live/line_filter.ts";
import type { Live } from "./live/viewer_session.ts";
import { Viewers } from "./live/viewers.ts";
import type { History } from "./search/history.ts";
import { createSearchPool } from "./search/search_run.ts";
import { Searcher } from "./search/searcher.ts";
import { Activity } from "./store/activity.ts";
import { Catalog } from "./store/catalog.ts";
import { Pipeline } from "./store/pipeline.ts";

export const DEFAULT_PEER_TIMEOUT_MS = 60_000;
export const DEFAULT_SEARCH_TIMEOUT_MS = 30_000;

const SEARCH_WORKERS = Math.min(navigator.hardwareConcurrency, 4);

export interface HubOptions {
  host: string;
  port: number;
  data: string;
  report: Report;
  timezone?: string;
  limits?: Partial<Limits>;
  allowedOrigins?: readonly string[];
  peerTimeoutMs?: number;
  searchTimeoutMs?: number;
  archive?: Partial<ArchiveRules>;
  syslog?: SyslogSettings;
  fs?: FileSystem;
  now?: () => number;
}

export interface Hub {
  url: string;
  syslogPort?: number;
  /** Answers what is in flight, checkpoints, and frees the port and the data folder. */
  close(): Promise<void>;
}

/** Resolves when the hub has recovered its data folder and is listening. */
export async function startHub(options: HubOptions): Promise<Hub> {
  const { host, report, timezone = "UTC", allowedOrigins = [], fs = denoFileSystem, now = Date.now } = options;
  const { peerTimeoutMs = DEFAULT_PEER_TIMEOUT_MS, searchTimeoutMs = DEFAULT_SEARCH_TIMEOUT_MS } = options;
  const limits: Limits = { ...DEFAULT_LIMITS, ...options.limits };
  const { maxRecordSize, maxNesting, maxFrameSize } = limits;
  await using parts = new AsyncDisposableStack();

  const root = resolve(options.data);
  const folder: DataFolder = { fs, paths: new DataPaths(root), report };
  parts.use(await openDataFolder(folder));

  const catalog = new Catalog(folder);
  const openJournal = (folder: DataFolder) => new FileJournal(folder);
  const pipeline = await Pipeline.open({ folder, catalog, openJournal, now, timezone, limits });
  parts.defer(() => pipeline.close());

  const rules: ArchiveRules = { compressAfterMs: DEFAULT_COMPRESS_AFTER_MS, ...options.archive };
  const archivist = new Archivist({ folder, catalog, pipeline, rules, timezone, now });
  parts.defer(() => archivist.close());

  // Viewers' filters have a worker to themselves, so that no search holds them up.
  const searchPool = parts.adopt(createSearchPool(SEARCH_WORKERS), (pool) => pool.close());
  const filterPool = parts.adopt(createSearchPool(1), (pool) => pool.close());
  const searcher = new Searcher({ catalog, pool: searchPool, review: archivist.review.bind(archivist) }, root);

  const lineContext = () => ({ now: now(), timezone, maxRecordSize, maxNesting });
  const ingest: Ingest = { pipeline, sessions: new Map(), lineContext };
  const live: Live = {
    catalog,
    viewers: new Viewers(catalog),
    filterFor: (query) => new LineFilter(filterPool, root, query),
    stallMs: peerTimeoutMs,
    fault: () => pipeline.fault,
  };
  const history: History = { searcher, catalog, timezone, timeoutMs: searchTimeoutMs, now };
  const app = createApp({
    ingest,
    live,
    history,
    activity: new Activity(catalog, now),
    limits,
    allowedOrigins,
    report,
  });

  const listener = new Listener(app, { maxFrameSize, peerTimeoutMs, report });
  const port = await listener.listen(host, options.port);
  parts.defer(() => listener.close());

  const syslog = options.syslog &&
    await startSyslog({ ...options.syslog, intake: intakeOf(ingest), peerTimeoutMs, report });
  parts.defer(() => syslog?.close());

  const running = parts.move();
  return {
    url: `http://${host.includes(":") ? `[${host}]` : host}:${port}`,
    syslogPort: syslog?.port,
    close: () => running.disposeAsync(),
  };
}
