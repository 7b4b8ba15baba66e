import type { Member } from "../../../client/parse/json_members.ts";
import { RESERVED_KEYS } from "../../../client/parse/known_fields.ts";

/** Keys that say what a record is, and that no sender's field may take. */
export const HUB_KEYS: ReadonlySet<string> = new Set([...RESERVED_KEYS, "_kind", "_truncated"]);

/** A record's fields, each under a key of its own. Values are JSON text. */
export class Fields {
  #first: Member[] = [];
  #last: Member[] = [];
  #reserved: ReadonlySet<string>;
  #values = new Map<string, string>();
  #lastNumber = 1;

  constructor(reserved: ReadonlySet<string> = HUB_KEYS) {
    this.#reserved = reserved;
  }

  get members(): Member[] {
    return this.#first.concat(this.#last);
  }

  /** Sets one of the protocol's own fields, if it has a value. Set these before the sender's are added. */
  own(key: string, json: string | undefined): this {
    return this.#set(this.#first, key, json);
  }

  /** The same for a bulky one, which is written after the sender's so that those are seen first. */
  ownLast(key: string, json: string | undefined): this {
    return this.#set(this.#last, key, json);
  }

  /** Adds the sender's fields. One whose key is reserved, or has another value already, becomes `original_<key>`. */
  add(members: Iterable<Member>): this {
    for (const { key, json } of members) {
      const present = this.#values.get(key);
      if (present !== json) this.own(present === undefined && !this.#reserved.has(key) ? key : this.#spare(key), json);
    }
    return this;
  }

  #set(members: Member[], key: string, json: string | undefined): this {
    if (json === undefined) return this;
    this.#values.set(key, json);
    members.push({ key, json });
    return this;
  }

  #spare(key: string): string {
    let spare = `original_${key}`;
    while (this.#values.has(spare)) spare = `original_${key}_${++this.#lastNumber}`;
    return spare;
  }
}

/** A text as JSON, or nothing for an empty one. */
export function optionalText(text: string | undefined): string | undefined {
  return text ? JSON.stringify(text) : undefined;
}

export function objectJson(members: readonly Member[]): string {
  return `{${members.map(({ key, json }) => `${JSON.stringify(key)}:${json}`).join(",")}}`;
}

/** An object of those entries that have a value, or nothing if none has. */
export function optionalObject(entries: Record<string, string | undefined>): string | undefined {
  let text = "";
  for (const key in entries) if (entries[key] !== undefined) text += `,"${key}":${entries[key]}`;
  return text ? `{${text.slice(1)}}` : undefined;
}

export function optionalArray(items: readonly string[]): string | undefined {
  return items.length > 0 ? `[${items.join(",")}]` : undefined;
}
