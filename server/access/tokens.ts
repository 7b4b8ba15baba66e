import { messageOf } from "../../client/protocol/user_error.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { HubError, reportOnce } from "../hub_error.ts";
import { Grant } from "./grant.ts";
import { hasHash, idOf, makeToken, type StoredToken } from "./token.ts";
import { changeTokens, readTokens, tokenFileStamp } from "./token_file.ts";

// Each request looks for itself. This is for the sockets of a token that is revoked while no request comes.
const POLL_MS = 250;

export type TokenListener = (change: "created" | "revoked", token: StoredToken) => void;

/** The tokens of a running hub, kept in step with their file. Once it has needed one, it needs one until it stops. */
export class Tokens implements Disposable {
  #folder: DataFolder;
  #stamp: string | undefined;
  #known = new Map<string, { token: StoredToken; grant: Grant }>();
  #everyone: Grant | undefined = new Grant();
  #listeners: TokenListener[] = [];
  #timer: ReturnType<typeof setInterval>;

  /** Throws if the file can't be read: starting without it would open the hub. */
  constructor(folder: DataFolder) {
    this.#folder = { ...folder, report: reportOnce(folder.report) };
    this.#load();
    this.#timer = setInterval(() => this.#refresh(), POLL_MS);
  }

  onChange(listener: TokenListener): void {
    this.#listeners.push(listener);
  }

  /** What someone without a token may do, if the hub has none. */
  everyone(): Grant | undefined {
    this.#refresh();
    return this.#everyone;
  }

  /** As of the last call of `everyone`. */
  find(secret: string, kind: "hash" | "cookieHash" = "hash"): Grant | undefined {
    const known = this.#known.get(idOf(secret) ?? "");
    return known && hasHash(secret, known.token[kind]) ? known.grant : undefined;
  }

  /** Makes an admin token and gives it, unless there is a token in force. */
  async ensureOne(): Promise<string | undefined> {
    this.#refresh();
    if (this.#known.size > 0) return undefined;
    const { secret, stored } = makeToken({ scope: "admin", name: "first" });
    await changeTokens(this.#folder.paths, (tokens) => [...tokens, stored]);
    this.#load();
    return secret;
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
  }

  #refresh(): void {
    try {
      this.#load();
    } catch (error) {
      this.#close();
      this.#folder.report(`${messageOf(error)} The tokens stay as they were.`);
    }
  }

  #load(): void {
    const stamp = tokenFileStamp(this.#folder.paths);
    if (stamp === this.#stamp) return;
    const tokens = readTokens(this.#folder.paths);
    this.#stamp = stamp;
    if (tokens.length > 0) this.#close();

    const inForce = new Map(tokens.filter(({ revoked }) => !revoked).map((token) => [token.id, token]));
    for (const [id, { token, grant }] of this.#known) {
      // A token that was edited by hand starts afresh.
      if (JSON.stringify(inForce.get(id)) === JSON.stringify(token)) continue;
      this.#known.delete(id);
      grant.end(new HubError("unauthorized", "This token has been revoked. Give another with --token."));
      this.#tell("revoked", token);
    }
    for (const [id, token] of inForce) {
      if (this.#known.has(id)) continue;
      this.#known.set(id, { token, grant: new Grant(token, id) });
      this.#tell("created", token);
    }
  }

  #close(): void {
    this.#everyone?.end(new HubError("unauthorized", "The hub now needs a token. Give one with --token."));
    this.#everyone = undefined;
  }

  #tell(...change: Parameters<TokenListener>): void {
    for (const listener of this.#listeners) listener(...change);
  }
}
