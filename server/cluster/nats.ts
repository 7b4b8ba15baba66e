import { isIP } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { checkServerIdentity } from "node:tls";
import { jetstream, type JetStreamClient, type JetStreamManager, jetstreamManager } from "@nats-io/jetstream";
import {
  AuthorizationError,
  credsAuthenticator,
  type NatsConnection,
  type NodeConnectionOptions,
} from "@nats-io/transport-node";
import { KIB } from "../../client/protocol/limits.ts";
import { messageOf, UserError } from "../../client/protocol/user_error.ts";
import { HubError, type Report } from "../hub_error.ts";
import { connect } from "./nats_transport.ts";
import type { ClusterSettings } from "./settings.ts";

const RETRY_MS = 250;
const CONNECT_MS = 2000;
const PING_MS = 2000;
const API_MS = 2500;

// Small enough that a reader's fetch holds little, and with room for the headers within the server's limit.
const LARGEST_PART = 512 * KIB;
const HEADER_ROOM = 512;

/** An open connection. */
export interface Link {
  connection: NatsConnection;
  client: JetStreamClient;
  manager: JetStreamManager;
  /** The most that may go in one message beside a short header. */
  partBytes: number;
}

export function noQuorum(cause: unknown): HubError {
  if (cause instanceof HubError) return cause;
  // What the library calls a publish that no server takes.
  if ((cause as Error | undefined)?.name === "JetStreamNotEnabled") cause = "it has no leader";
  return new HubError(
    "no_quorum",
    `The cluster's journal does not answer (${messageOf(cause)}). It needs most of its NATS servers. Try again.`,
  );
}

/** The connection to NATS. It keeps trying, from the start and after any loss, until it is closed. */
export class Nats implements AsyncDisposable {
  /** Resolves at the first connection, or with nothing if it is closed before. */
  readonly opened: Promise<Link | undefined>;
  /** Settles when the first try has ended, well or not. */
  readonly tried: Promise<void>;
  #link: Link | undefined;
  #trouble: unknown = "NATS has not been reached yet";
  #stop = new AbortController();

  constructor(settings: ClusterSettings, report: Report) {
    const options = optionsOf(settings);
    const tried = Promise.withResolvers<void>();
    this.tried = tried.promise;
    this.opened = this.#connect(options, tried.resolve, report).finally(tried.resolve);
  }

  /** Throws while there is none, so that nothing piles up to be sent late. */
  get link(): Link {
    if (!this.#link || this.#trouble) throw noQuorum(this.#trouble);
    return this.#link;
  }

  /** Why there is no connection at the moment. */
  get trouble(): unknown {
    return this.#trouble;
  }

  /** Whether trying again is of no use until someone changes the settings. */
  get isRefused(): boolean {
    const trouble = this.#trouble;
    return trouble instanceof AuthorizationError || /certificate|tls|issuer/i.test(trouble ? messageOf(trouble) : "");
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#stop.abort();
    await (await this.opened)?.connection.close();
  }

  async #connect(options: NodeConnectionOptions, failed: () => void, report: Report): Promise<Link | undefined> {
    do {
      try {
        const connection = await connect(options);
        const manager = await jetstreamManager(connection, { checkAPI: false, timeout: API_MS });
        const partBytes = Math.min(connection.info!.max_payload - HEADER_ROOM, LARGEST_PART);
        this.#link = { connection, manager, client: jetstream(connection, { timeout: API_MS }), partBytes };
        this.#trouble = undefined;
        this.#watch(connection, report);
        return this.#link;
      } catch (error) {
        this.#trouble = error;
        failed();
      }
    } while (await sleep(RETRY_MS, true, { signal: this.#stop.signal }).catch(() => false));
  }

  async #watch(connection: NatsConnection, report: Report): Promise<void> {
    for await (const status of connection.status()) {
      if (status.type === "disconnect") this.#trouble = "the connection to NATS is lost";
      if (status.type === "reconnect") this.#trouble = undefined;
      if (status.type === "error") report(`NATS says: ${status.error.message}. Check --nats and its credentials.`);
    }
    this.#trouble = "the connection to NATS is closed";
  }
}

function optionsOf({ urls, credentials, ca, cert, key }: ClusterSettings): NodeConnectionOptions {
  const parsed = urls.map((url) => new URL(url));
  const { username = "", password = "" } = parsed.find(({ username }) => username) ?? {};
  const [user, pass] = [username, password].map(decodeURIComponent);
  const wantsTls = ca || cert || parsed.some(({ protocol }) => protocol === "tls:");
  const text = (path: string | undefined, flag: string) => path && new TextDecoder().decode(read(path, flag));
  const tls = {
    ca: text(ca, "--nats-ca"),
    cert: text(cert, "--nats-cert"),
    key: text(key, "--nats-key"),
    checkServerIdentity: identityCheck(parsed.map(({ hostname }) => hostname.replace(/^\[(.*)\]$/, "$1"))),
  };

  return {
    servers: parsed.map(({ host }) => host),
    name: "tailrace",
    ...(pass ? { user, pass } : user && { token: user }),
    ...(credentials && { authenticator: credsAuthenticator(read(credentials, "--nats-creds")) }),
    ...(wantsTls && { tls }),
    timeout: CONNECT_MS,
    // A server that is paused or cut off closes nothing, and is left when it has missed two pings.
    pingInterval: PING_MS,
    maxPingOut: 2,
    maxReconnectAttempts: -1,
    reconnectTimeWait: RETRY_MS,
    ignoreAuthErrorAbort: true,
    noAsyncTraces: true,
  };
}

/** For a server that is given by its address, the client library checks the certificate against "localhost". */
function identityCheck(hosts: string[]): typeof checkServerIdentity {
  const addresses = hosts.filter((host) => isIP(host));
  return (name, certificate) => {
    const names = name === "localhost" && addresses.length > 0 ? addresses : [name];
    const errors = names.map((name) => checkServerIdentity(name, certificate));
    return errors.includes(undefined) ? undefined : errors[0];
  };
}

function read(path: string, flag: string): Uint8Array {
  try {
    return Deno.readFileSync(path);
  } catch (error) {
    throw new UserError(`Cannot read "${path}" (${flag}): ${messageOf(error)}`);
  }
}
