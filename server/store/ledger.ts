import { MAX_REMEMBERED, PRODUCER_MEMORY_MS } from "../../client/protocol/limits.ts";
import type { Entry, Keyed, Numbered } from "../journal/journal.ts";

/** What became of an entry. Only `stored` puts bytes in the files. */
export type Outcome = "stored" | "repeat" | "out_of_order" | "key_reused" | "superseded";

/** Rows of name, value and time last seen, the longest idle first. */
export interface LedgerState {
  producers: [producer: string, seq: number, seen: number][];
  keys: [key: string, digest: string, seen: number][];
  /** In a cluster only. */
  sessions?: [producer: string, session: string, seen: number][];
}

/** Remembers what each sender has stored, so that nothing is stored twice. It reads no clock but the entries' own. */
export class Ledger {
  // Apart, so that a flood of keyed requests can't push a producer out.
  #producers: RecentTable<number>;
  #keys: RecentTable<string>;
  #sessions: RecentTable<string>;

  constructor({ producers, keys, sessions = [] }: LedgerState) {
    this.#sessions = new RecentTable(sessions);
    this.#producers = new RecentTable(producers);
    this.#keys = new RecentTable(keys);
  }

  get state(): LedgerState {
    const sessions = this.#sessions.rows();
    return { producers: this.#producers.rows(), keys: this.#keys.rows(), ...(sessions.length > 0 && { sessions }) };
  }

  lastSeq(producer: string): number {
    return this.#producers.get(producer) ?? 0;
  }

  /** `pastDamage` says that earlier entries are lost, so a missing predecessor is no sign of a failed write. */
  admit({ once, time }: Entry, pastDamage: boolean): Outcome {
    let outcome: Outcome = "stored";
    if (once && "seq" in once) outcome = this.#admitNumbered(once, time, pastDamage);
    else if (once && "key" in once) outcome = this.#admitKeyed(once, time);
    else if (once) this.#sessions.set(once.producer, once.session, time);

    this.#producers.forgetBefore(time - PRODUCER_MEMORY_MS);
    this.#keys.forgetBefore(time - PRODUCER_MEMORY_MS);
    this.#sessions.forgetBefore(time - PRODUCER_MEMORY_MS);
    return outcome;
  }

  #admitNumbered({ producer, seq, after, session }: Numbered, time: number, pastDamage: boolean): Outcome {
    if (session !== undefined) {
      if ((this.#sessions.get(producer) ?? session) !== session) return "superseded";
      this.#sessions.set(producer, session, time);
    }
    const last = this.lastSeq(producer);
    if (seq <= last) return "repeat";
    if (after > last && !pastDamage) return "out_of_order";
    this.#producers.set(producer, seq, time);
    return "stored";
  }

  #admitKeyed({ key, digest }: Keyed, time: number): Outcome {
    const known = this.#keys.get(key);
    if (known !== undefined) return known === digest ? "repeat" : "key_reused";
    this.#keys.set(key, digest, time);
    return "stored";
  }
}

/** A bounded map in order of last use. */
class RecentTable<Value> {
  #rows: Map<string, [string, Value, number]>;

  constructor(rows: [string, Value, number][]) {
    this.#rows = new Map(rows.map((row) => [row[0], row]));
  }

  rows(): [string, Value, number][] {
    return [...this.#rows.values()];
  }

  get(name: string): Value | undefined {
    return this.#rows.get(name)?.[1];
  }

  set(name: string, value: Value, time: number): void {
    this.#rows.delete(name);
    this.#rows.set(name, [name, value, time]);
  }

  forgetBefore(time: number): void {
    for (const [name, , seen] of this.#rows.values()) {
      if (seen >= time && this.#rows.size <= MAX_REMEMBERED) return;
      this.#rows.delete(name);
    }
  }
}
