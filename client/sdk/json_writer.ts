import { MAX_NESTING } from "../protocol/limits_sdk.ts";

// deno-lint-ignore no-control-regex
const NEEDS_ESCAPE = /["\\\x00-\x1f\ud800-\udfff]/;
const NOT_ASCII = /[\x80-\uffff]/;

const ERROR_KEYS = ["name", "message", "stack", "cause"];

// The record is the first level, and a container's contents must still be within the limit.
const DEEPEST = MAX_NESTING - 1;

/** A JSON string. Half a surrogate pair, which some readers of JSON refuse, becomes U+FFFD. */
export function jsonString(text: string): string {
  return NEEDS_ESCAPE.test(text) ? JSON.stringify(text.toWellFormed?.() ?? text) : `"${text}"`;
}

export function utf8Length(text: string): number {
  if (!NOT_ASCII.test(text)) return text.length;
  let bytes = 0;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    bytes += unit < 0x80 ? 1 : unit < 0x800 || (unit & 0xf800) === 0xd800 ? 2 : 3;
  }
  return bytes;
}

/** Also true of an error from another frame or context. */
export function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === "[object Error]";
}

/** What stands in for a value that could not be read. */
export function thrownText(error: unknown): string {
  try {
    return `[Threw: ${String(isError(error) ? error.message : error).slice(0, 200)}]`;
  } catch {
    return "[Threw]";
  }
}

/** A property's value, or a note of what its getter threw. */
export function propertyOf(object: object, key: string): unknown {
  try {
    return (object as Record<string, unknown>)[key];
  } catch (error) {
    return thrownText(error);
  }
}

/** A value that was turned into JSON earlier. */
export class WrittenJson {
  readonly text: string;
  /** Bytes that were left out of it. */
  readonly cut: number;

  constructor(text: string, cut: number) {
    this.text = text;
    this.cut = cut;
  }
}

type Pairs = Iterable<[unknown, unknown]>;

/** Turns any value into JSON without throwing. It stops at about `room` characters, so its work is bounded too. */
export class JsonWriter {
  /** Bytes left out: exact for text, and 1 for the unread rest of a list or an object. */
  cut = 0;
  #room: number;
  readonly #ancestors: object[] = [];

  constructor(room: number) {
    this.#room = room;
  }

  write(value: unknown): string {
    const depth = this.#ancestors.length;
    try {
      if (typeof value === "string") return this.#string(value);
      if (typeof value === "object" && value !== null) return this.#object(value);
      if (typeof value === "function") return this.#string(`[Function ${value.name || "anonymous"}]`);

      const text = String(value ?? null);
      const isLiteral = typeof value === "number" ? Number.isFinite(value) : typeof value !== "symbol";
      return isLiteral ? this.#literal(text) : this.#string(text);
    } catch (error) {
      this.#ancestors.length = depth;
      return this.#string(thrownText(error));
    }
  }

  /** JSON that can't be shortened and stay JSON. If it is long and has no room, it becomes a string that can. */
  #literal(json: string): string {
    if (json.length > Math.max(this.#room, 32)) return this.#string(json);
    this.#room -= json.length;
    return json;
  }

  #string(text: string): string {
    if (text.length > this.#room) {
      let end = Math.max(Math.floor(this.#room), 0);
      if (end > 0 && text.codePointAt(end - 1)! > 0xffff) end--;
      this.cut += utf8Length(text.slice(end));
      text = text.slice(0, end);
    }
    const json = jsonString(text);
    this.#room -= json.length;
    return json;
  }

  #object(value: object): string {
    if (value instanceof WrittenJson) {
      this.cut += value.cut;
      return this.#literal(value.text);
    }
    if (this.#ancestors.includes(value)) return this.#string("[Circular]");
    if (this.#ancestors.length >= DEEPEST) {
      this.cut++;
      return this.#string("[Too deep]");
    }

    this.#ancestors.push(value);
    const json = this.#contents(value);
    this.#ancestors.pop();
    return json;
  }

  #contents(value: object): string {
    if (Array.isArray(value) || value instanceof Set) return this.#list(value);
    // Both before `toJSON`: an error's would hide its stack, and a Buffer's would copy all of it.
    if (isError(value)) return this.#properties(value, errorKeys(value));
    if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return this.#list(itemsOf(value));

    if (typeof (value as Date).toJSON === "function") {
      const plain: unknown = (value as Date).toJSON();
      if (plain !== value) return this.write(plain);
    }
    if (value instanceof Map) return hasStringKeys(value) ? this.#pairs(value) : this.#list(value);
    if (value instanceof URLSearchParams) return this.#string(String(value));
    if (value instanceof RegExp) return this.#string(String(value));
    if (value instanceof String || value instanceof Number || value instanceof Boolean) {
      return this.write(value.valueOf());
    }
    // By its tag, because naming `Headers` makes Node load its whole HTTP client.
    if ((value as Record<symbol, unknown>)[Symbol.toStringTag] === "Headers") return this.#pairs(value as Pairs);
    return this.#properties(value, Object.keys(value));
  }

  #list(items: Iterable<unknown>): string {
    let json = "";
    for (const item of items) {
      if (json) json += ",";
      if (this.#isFull()) return `[${json}"[Truncated]"]`;
      json += this.write(item);
    }
    return `[${json}]`;
  }

  #pairs(pairs: Pairs): string {
    let json = "";
    for (const [key, value] of pairs) {
      if (this.#isFull()) break;
      json = this.#withMember(json, String(key), value);
    }
    return `{${json}}`;
  }

  #properties(object: object, keys: Iterable<string>): string {
    let json = "";
    for (const key of keys) {
      if (this.#isFull()) break;
      json = this.#withMember(json, key, propertyOf(object, key));
    }
    return `{${json}}`;
  }

  #withMember(json: string, key: string, value: unknown): string {
    return value === undefined ? json : `${json && json + ","}${this.#string(key)}:${this.write(value)}`;
  }

  /** Charges for one more item and its punctuation, and notes the cut if there is no room for it. */
  #isFull(): boolean {
    this.#room -= 1;
    if (this.#room > 0) return false;
    this.cut++;
    return true;
  }
}

/** `cause`, and the `errors` of an AggregateError, are own properties that are not enumerable. */
function errorKeys(error: Error): string[] {
  const own = Object.getOwnPropertyNames(error).filter((key) => !ERROR_KEYS.includes(key));
  return ERROR_KEYS.concat(own);
}

function itemsOf(binary: ArrayBufferView | ArrayBuffer): Iterable<unknown> {
  if (binary instanceof ArrayBuffer) return new Uint8Array(binary);
  if (binary instanceof DataView) return new Uint8Array(binary.buffer, binary.byteOffset, binary.byteLength);
  return binary as Uint8Array;
}

function hasStringKeys(map: Map<unknown, unknown>): boolean {
  for (const key of map.keys()) if (typeof key !== "string") return false;
  return true;
}
