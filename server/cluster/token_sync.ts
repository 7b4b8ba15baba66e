import type { StoredToken } from "../access/token.ts";
import { changeTokens, readTokens, tokenFileStamp } from "../access/token_file.ts";
import type { DataPaths } from "../disk/names.ts";
import type { Registry } from "./registry.ts";

/** Keeps a hub's token file and the cluster's tokens alike. Tokens are only added and revoked, so no two changes clash. */
export class TokenSync {
  #registry: Registry;
  #paths: DataPaths;
  #shared = new Map<string, StoredToken>();
  #position = 0;
  #leader: string | undefined;
  /** The file's stamp and the registry's position when the two were last alike. */
  #alikeAt: string | undefined;

  constructor(registry: Registry, paths: DataPaths) {
    this.#registry = registry;
    this.#paths = paths;
  }

  async run(): Promise<void> {
    const leader = await this.#registry.leader();
    if (leader !== this.#leader) this.#startOver(leader);

    for (let next; (next = await this.#registry.tokenAfter(this.#position));) {
      this.#shared.set(next.token.id, next.token);
      this.#position = next.position;
    }
    const state = `${tokenFileStamp(this.#paths)} ${this.#position}`;
    if (state === this.#alikeAt) return;

    const own = readTokens(this.#paths);
    for (const token of newsIn(own, [...this.#shared.values()])) await this.#registry.putToken(token);
    if (newsIn([...this.#shared.values()], own).length > 0) {
      await changeTokens(this.#paths, (own) => {
        const merged = [...own, ...newsIn([...this.#shared.values()], own)];
        return [...new Map(merged.map((token) => [token.id, token])).values()];
      });
    }
    this.#alikeAt = state;
  }

  /** Replicas of NATS 2.9 can differ. So each new leader is read from its start, and given whatever it lacks. */
  #startOver(leader: string | undefined): void {
    this.#leader = leader;
    this.#shared.clear();
    this.#position = 0;
    this.#alikeAt = undefined;
  }
}

/** Those of `tokens` that `others` lack, or don't know to be revoked. */
function newsIn(tokens: readonly StoredToken[], others: readonly StoredToken[]): StoredToken[] {
  const known = new Map(others.map((token) => [token.id, token]));
  return tokens.filter(({ id, revoked }) => !known.has(id) || (revoked && !known.get(id)!.revoked));
}
