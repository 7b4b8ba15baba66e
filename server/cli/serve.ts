import { Command, type Option } from "commander";
import { z } from "zod";
import { checked, duration, flag, path, size, timeZone, wholeNumber } from "../../client/cli/flags.ts";
import { stopSignal } from "../../client/cli/stop_signal.ts";
import { warn } from "../../client/cli/terminal.ts";
import { DEFAULT_PORT } from "../../client/protocol/frames.ts";
import {
  DEFAULT_LIMITS,
  HIGHEST_RECORD_LIMIT,
  KIB,
  type Limits,
  MIB,
  MIN_FRAME_SIZE,
  WAITING_SEARCHES,
} from "../../client/protocol/limits.ts";
import { formatSize, parseDuration } from "../../client/protocol/quantities.ts";
import { UserError } from "../../client/protocol/user_error.ts";
import { DEFAULT_COMPRESS_AFTER_MS } from "../archive/archivist.ts";
import { type Certificate, readCertificate } from "../http/certificate.ts";
import { isLoopback } from "../http/loopback.ts";
import { DEFAULT_PEER_TIMEOUT_MS, DEFAULT_SEARCH_TIMEOUT_MS, startHub } from "../hub.ts";
import { startTrimming } from "../overload/trimming.ts";
import { type ClusterFlags, clusterFlags, clusterSettings } from "./cluster_flags.ts";
import { type ForwardFlags, forwardFlags, forwardSettings } from "./forward_flags.ts";
import { type SyslogFlags, syslogFlags, syslogSettings } from "./syslog_flags.ts";

interface ServeFlags extends Limits, ClusterFlags, ForwardFlags, SyslogFlags {
  host: string;
  port: number;
  data: string;
  timezone: string;
  allowOrigin: string[];
  peerTimeout: number;
  searchTimeout: number;
  compressAfter: number;
  keep?: number;
  maxDisk?: number;
  minFreeDisk?: number;
  cert?: string;
  key?: string;
  name?: string;
}

const address = z.string().transform((host) => host.replace(/^\[(.*)\]$/, "$1"))
  .pipe(z.union([z.ipv4(), z.ipv6(), z.hostname()], "Give an address such as 127.0.0.1, 0.0.0.0 or ::."));

const origin = z.url({ protocol: /^https?$/, error: "Give an origin such as http://localhost:3000." })
  .transform((url) => new URL(url).origin);

const hubName = z.string().regex(/^[\w.:-]{1,100}$/, 'Give a name of letters, digits, ".", ":", "_" and "-".');

const AGE_ERROR = "Give a time with its unit, such as 12h, 30d or 52w.";

// A bare number would be seconds, and `--keep 30` would then remove what its user meant to keep for a month.
const age = z.string().regex(/[a-z]$/, AGE_ERROR).transform(parseDuration).pipe(z.number(AGE_ERROR));
const ageOrNever = z.union([z.literal("never").transform(() => Infinity), age], `${AGE_ERROR} Or give never.`);
const diskSize = z.string().regex(/[a-z]$/i, "Give a size with its unit, such as 10GB.").pipe(size(KIB, 2 ** 60));

const EXAMPLES = `
Examples:
  tailrace serve
  tailrace serve --port 7481 --data /var/lib/tailrace --timezone Europe/Berlin
  tailrace serve --keep 30d --max-disk 10GB
  tailrace serve --host 0.0.0.0 --cert hub.crt --key hub.key`;

export function serveCommand(): Command {
  const command = new Command("serve").description("run the hub").addHelpText("after", EXAMPLES).action(serve);
  for (const option of serveFlags()) {
    command.addOption(option.env(`TAILRACE_${option.name().toUpperCase().replaceAll("-", "_")}`));
  }
  return command;
}

function serveFlags(): Option[] {
  const { maxFileSize, maxRecordSize, maxFrameSize, maxRequestSize, maxNesting, maxStreams } = DEFAULT_LIMITS;
  const { maxInFlight, maxConnections, maxProducers, maxSubscriptions, maxSearches } = DEFAULT_LIMITS;
  const countFlag = (name: string, description: string, value: number, max = 1_000_000) =>
    flag(`${name} <number>`, description, wholeNumber(1, max)).default(value);
  const sizeFlag = (name: string, description: string, value: number, min: number, max: number) =>
    flag(`${name} <size>`, description, size(min, max)).default(value, formatSize(value));

  return [
    flag("--host <address>", "the address to listen on; beyond loopback, clients need tokens", address).default(
      "127.0.0.1",
    ),
    flag("--port <number>", "the port; 0 takes a free one", wholeNumber(0, 65_535)).default(DEFAULT_PORT),
    flag("--data <folder>", "where the files are kept", path).default("./data"),
    flag("--cert <file>", "a TLS certificate, with its chain, in PEM", path),
    flag("--key <file>", "its private key, in PEM", path),
    flag("--name <name>", "what this hub is called in its records (default: the machine's name)", hubName),
    flag("--timezone <zone>", "whose midnight starts a new file", timeZone).default("UTC"),
    flag("--keep <time>", "remove closed files older than this, such as 30d", age),
    flag("--max-disk <size>", "remove the oldest closed files above this, such as 10GB", diskSize),
    flag(
      "--min-free-disk <size>",
      "refuse writes under this (default: 256MB, or 5% of a small disk)",
      size(0, 2 ** 60),
    ),
    flag("--compress-after <time>", "how long a closed file stays plain, or never", ageOrNever)
      .default(DEFAULT_COMPRESS_AFTER_MS, `${DEFAULT_COMPRESS_AFTER_MS / 1000}s`),
    flag("--search-timeout <time>", "the longest that a search may take", duration)
      .default(DEFAULT_SEARCH_TIMEOUT_MS, `${DEFAULT_SEARCH_TIMEOUT_MS / 1000}s`),
    flag("--allow-origin <origins>", "pages that may write; repeat it or use commas", origin).default([], "none")
      .argParser((list: string, earlier: string[]) => [...earlier, ...list.split(",").map(checked(origin))]),
    ...syslogFlags(),
    ...forwardFlags(),
    ...clusterFlags(),
    flag("--peer-timeout <time>", "how long a silent or stalled connection is kept", duration)
      .default(DEFAULT_PEER_TIMEOUT_MS, `${DEFAULT_PEER_TIMEOUT_MS / 1000}s`),
    sizeFlag("--max-file-size", "where a new part of the day starts", maxFileSize, 1, MIB * MIB),
    sizeFlag("--max-record-size", "where a line is cut", maxRecordSize, KIB, HIGHEST_RECORD_LIMIT),
    sizeFlag("--max-frame-size", "the largest WebSocket frame", maxFrameSize, MIN_FRAME_SIZE, 32 * MIB),
    sizeFlag("--max-request-size", "the largest request, decompressed", maxRequestSize, KIB, 256 * MIB),
    flag("--max-nesting <levels>", "deeper JSON is kept as text", wholeNumber(1, 1000)).default(maxNesting),
    countFlag("--max-streams", "how many streams there may be", maxStreams),
    sizeFlag("--max-in-flight", "the memory held for all peers together", maxInFlight, MIB, 64 * KIB * MIB),
    countFlag("--max-connections", "open connections of any kind", maxConnections),
    countFlag("--max-producers", "connections that send batches", maxProducers),
    countFlag("--max-subscriptions", "connections that follow streams", maxSubscriptions),
    countFlag("--max-searches", "searches, running and waiting", maxSearches, WAITING_SEARCHES),
  ];
}

async function serve(flags: ServeFlags): Promise<void> {
  const { host, port, data, timezone, allowOrigin, peerTimeout, searchTimeout, compressAfter, keep, maxDisk } = flags;
  const limits = Object.fromEntries(Object.keys(DEFAULT_LIMITS).map((name) => [name, flags[name as keyof Limits]]));
  const stop = stopSignal();
  // With a listener, passing `ulimit -f` fails the write like a full disk instead of ending the process.
  if (Deno.build.os !== "windows") Deno.addSignalListener("SIGXFSZ", () => {});

  using _trimming = startTrimming();
  const hub = await startHub({
    host,
    port,
    data,
    timezone,
    limits,
    allowedOrigins: allowOrigin,
    peerTimeoutMs: peerTimeout,
    searchTimeoutMs: searchTimeout,
    archive: { compressAfterMs: compressAfter, keepMs: keep, maxDisk },
    name: flags.name,
    minFreeDisk: flags.minFreeDisk,
    certificate: certificateOf(flags),
    showFirstToken,
    syslog: syslogSettings(flags),
    forward: forwardSettings(flags),
    cluster: clusterSettings(flags),
    report: warn,
  });
  if (!isLoopback(host) && !flags.cert) {
    warn("Without --cert and --key, tokens and records cross the network in the clear.");
  }
  console.log(`Tailrace is listening on ${hub.url}`);
  if (hub.cluster) {
    const { name, shards } = hub.cluster;
    console.log(
      `It holds ${shards.filter(({ held }) => held).length} of the ${shards.length} shards of the cluster "${name}"`,
    );
  }
  if (hub.syslogPort) console.log(`Syslog is taken on TCP and UDP port ${hub.syslogPort}`);

  if (!stop.aborted) await new Promise((resolve) => stop.addEventListener("abort", resolve));
  await hub.close();
}

function certificateOf({ cert, key }: ServeFlags): Certificate | undefined {
  if (cert && key) return readCertificate(cert, key);
  if (cert || key) throw new UserError("TLS needs both --cert and --key.");
}

function showFirstToken(token: string): void {
  console.log(`Beyond loopback, clients need a token. This admin token is shown only once:\n\n  ${token}\n`);
}
