// Wires the hub's parts together.
import { DEFAULT_LIMITS, type Limits } from "../client/protocol/limits.ts";
import { resolve } from "../client/std/path.ts";
import { Tokens } from "./access/tokens.ts";
import { type ArchiveRules, Archivist, DEFAULT_COMPRESS_AFTER_MS } from "./archive/archivist.ts";
import type { ClusterSettings } from "./cluster/settings.ts";
import { type DataFolder, openDataFolder } from "./disk/data_folder.ts";
import { denoFileSystem } from "./disk/deno_file_system.ts";
import type { FileSystem } from "./disk/file_system.ts";
import { DataPaths } from "./disk/names.ts";
import { Forwarder, type ForwardSettings } from "./forward/forwarder.ts";
import { greetingOf } from "./forward/greeting.ts";
import { createApp, routesOf } from "./http/app.ts";
import type { Certificate } from "./http/certificate.ts";
import { Listener } from "./http/listener.ts";
import { isLoopback } from "./http/loopback.ts";
import type { Report } from "./hub_error.ts";
import { intakeOf } from "./ingest/intake.ts";
import type { Producers } from "./ingest/producer_session.ts";
import { startSyslog, type SyslogSettings } from "./inputs/syslog/syslog_listener.ts";
import { LineFilter } from "./live/line_filter.ts";
import type { Live } from "./live/viewer_session.ts";
import { Viewers } from "./live/viewers.ts";
import { openStorage } from "./open_storage.ts";
import { DiskSpace, type Space, spaceAt } from "./operations/disk_space.ts";
import { HubLog } from "./operations/hub_log.ts";
import { refusalNoter } from "./operations/refusals.ts";
import type { Vitals } from "./operations/status.ts";
import { Budget } from "./overload/budget.ts";
import { Sweeper } from "./overload/sweeper.ts";
import type { History } from "./search/history.ts";
import { createSearchPool } from "./search/search_run.ts";
import { Searcher } from "./search/searcher.ts";
import type { ClusterStatus } from "./storage.ts";
import { Activity } from "./store/activity.ts";

export const DEFAULT_PEER_TIMEOUT_MS = 60_000;
export const DEFAULT_SEARCH_TIMEOUT_MS = 30_000;

const SEARCH_WORKERS = Math.min(navigator.hardwareConcurrency, 4);

export interface HubOptions {
  host: string;
  port: number;
  data: string;
  report: Report;
  name?: string;
  timezone?: string;
  limits?: Partial<Limits>;
  minFreeDisk?: number;
  certificate?: Certificate;
  allowedOrigins?: readonly string[];
  peerTimeoutMs?: number;
  searchTimeoutMs?: number;
  archive?: Partial<ArchiveRules>;
  syslog?: SyslogSettings;
  forward?: ForwardSettings;
  cluster?: ClusterSettings;
  /** Is given the admin token that a hub makes when it listens beyond loopback and has none. */
  showFirstToken?(token: string): void;
  /** Whether the hub's own stream gets its starts and stops. Default: true. */
  logsStarts?: boolean;
  fs?: FileSystem;
  space?: () => Space;
  now?: () => number;
}

export interface Hub {
  url: string;
  syslogPort?: number;
  cluster?: ClusterStatus;
  /** All that it serves, such as "GET /healthz". */
  routes: string[];
  /** Answers what is in flight, checkpoints, and frees the port and the data folder. */
  close(): Promise<void>;
}

/** Resolves when the hub has recovered its data folder and is listening. */
export async function startHub(options: HubOptions): Promise<Hub> {
  const { host, certificate, timezone = "UTC", allowedOrigins = [], fs = denoFileSystem, now = Date.now } = options;
  const { peerTimeoutMs = DEFAULT_PEER_TIMEOUT_MS, searchTimeoutMs = DEFAULT_SEARCH_TIMEOUT_MS } = options;
  const { name = Deno.hostname(), logsStarts = true } = options;
  const limits: Limits = { ...DEFAULT_LIMITS, ...options.limits };
  const { maxRecordSize, maxNesting } = limits;
  await using parts = new AsyncDisposableStack();

  const log = new HubLog(now, options.report, { host: name });
  const { report } = log;
  const root = resolve(options.data);
  const folder: DataFolder = { fs, paths: new DataPaths(root), report };
  parts.use(await openDataFolder(folder));

  const tokens = parts.use(new Tokens(folder));
  tokens.onChange((change, { id, name, scope, streams }) => {
    log.write("info", `Token ${id} was ${change}`, { event: `token_${change}`, token: id, name, scope, streams });
  });

  const disk = new DiskSpace(options.space ?? (() => spaceAt(root)), options.minFreeDisk, report);
  const admit = (bytes: number) => disk.admit(bytes);
  const storage = parts.use(await openStorage({ folder, now, timezone, limits, admit }, options.cluster));
  const { inlet: pipeline, catalog, coverage } = storage;
  log.open((batch) => pipeline.submit(batch));
  parts.defer(() => log.close());

  const isRecovering = () => pipeline.fault !== undefined || coverage.missing(["*"]).length > 0;
  const forwarder = options.forward &&
    await Forwarder.start({ folder, catalog, name, now, isRecovering }, options.forward);
  parts.defer(() => forwarder?.close());

  // Only now, since a cluster may have brought tokens.
  const firstToken = isLoopback(host) ? undefined : await tokens.ensureOne();
  if (firstToken) options.showFirstToken?.(firstToken);

  const rules: ArchiveRules = { compressAfterMs: DEFAULT_COMPRESS_AFTER_MS, ...options.archive };
  const archivist = new Archivist({ folder, catalog: storage.held, pipeline, log, rules, timezone, now });
  parts.defer(() => archivist.close());

  // Viewers' filters have a worker to themselves, so that no search holds them up.
  const searchPool = parts.adopt(createSearchPool(SEARCH_WORKERS), (pool) => pool.close());
  const filterPool = parts.adopt(createSearchPool(1), (pool) => pool.close());
  const review = archivist.review.bind(archivist);
  const workersFor = storage.share({ search: searchPool, filter: filterPool, review });
  const searchParts = { catalog, workersFor: (it: string) => workersFor(it, "search"), lanes: SEARCH_WORKERS, review };
  const searcher = new Searcher(searchParts, root);

  const budget = new Budget(limits.maxInFlight);
  parts.use(new Sweeper().start());
  const lineContext = () => ({ now: now(), timezone, maxRecordSize, maxNesting });
  const greeting = greetingOf(limits, forwarder?.id);
  const producers: Producers = { pipeline, budget, lineContext, greeting, open: new Set(), latest: new Map() };
  const live: Live = {
    catalog,
    coverage,
    budget,
    viewers: new Viewers(catalog),
    open: new Set(),
    filterFor: (query) => new LineFilter((stream) => workersFor(stream, "filter"), root, query),
    stallMs: peerTimeoutMs,
    fault: () => pipeline.fault,
  };
  const history: History = { searcher, catalog, coverage, timezone, timeoutMs: searchTimeoutMs, now };
  const vitals: Vitals = {
    name,
    started: now(),
    now,
    producers,
    live,
    disk,
    forwarder,
    activity: new Activity(catalog, now),
    connections: () => listener.connections,
    storage,
    refusals: new Map(),
  };
  const noteRefusal = refusalNoter(vitals.refusals, log);
  const app = createApp({ vitals, history, tokens, limits, peerTimeoutMs, allowedOrigins, report, noteRefusal });

  const listener: Listener = new Listener(app, { ...limits, certificate, peerTimeoutMs, budget, report, noteRefusal });
  const port = await listener.listen(host, options.port);
  parts.defer(() => listener.close());
  const url = `${certificate ? "https" : "http"}://${host.includes(":") ? `[${host}]` : host}:${port}`;

  const syslog = options.syslog &&
    await startSyslog({ ...options.syslog, intake: intakeOf(producers), peerTimeoutMs, report });
  parts.defer(() => syslog?.close());

  if (logsStarts) {
    await log.write("info", `The hub started on ${url}`, { event: "start" });
    parts.defer(() => void log.write("info", "The hub is stopping", { event: "stop" }));
  }
  const running = parts.move();
  return {
    url,
    syslogPort: syslog?.port,
    cluster: storage.clusterStatus?.(),
    routes: routesOf(app),
    close: () => running.disposeAsync(),
  };
}
