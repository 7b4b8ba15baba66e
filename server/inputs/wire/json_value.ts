import type { Buffer } from "node:buffer";
import { decodeLine } from "../../../client/parse/decode_line.ts";
import { wholeCharacters } from "../../../client/parse/utf8.ts";
import { byteText } from "../../store/byte_text.ts";
import type { Allowance, Extent } from "./allowance.ts";
import { afterSpace, checkJson, contentEnd, notJson, scalarEnd } from "./json_syntax.ts";

interface Source {
  bytes: Buffer;
  /** One character for each byte. */
  text: string;
  ends: Map<number, number>;
}

type Kind = "object" | "array" | "string" | "null" | "literal";

const KINDS: Record<string, Kind> = { "{": "object", "[": "array", '"': "string", "n": "null" };
const WANTED = { object: "an object", array: "an array", string: "a string" };
const BYTE_ORDER_MARK = "\xef\xbb\xbf";
const NOT_ASCII = /[\x80-\xff]/;

/** No number, and no name that a protocol defines, is longer. */
const LONGEST_WORD = 400;

/** A value in a request's JSON, read in place. `JSON.parse` would round integers, and can't be paused. */
export class JsonValue implements Extent {
  readonly kind: Kind;
  readonly end: number;
  #source: Source;

  private constructor(source: Source, readonly start: number) {
    this.#source = source;
    this.kind = KINDS[source.text[start]] ?? "literal";
    this.end = this.kind === "object" || this.kind === "array" ? this.#containerEnd() : scalarEnd(source.text, start);
  }

  /** Checks the syntax, in steps, and returns the outermost value. */
  static *read(bytes: Buffer): Generator<undefined, JsonValue> {
    const text = byteText(bytes);
    const start = afterSpace(text, text.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK.length : 0);
    return new JsonValue({ bytes, text, ends: yield* checkJson(text, start) }, start);
  }

  /** `name` is what an error calls this value. */
  expect(kind: keyof typeof WANTED, name: string): this {
    if (this.kind !== kind) throw this.wrong(name, WANTED[kind]);
    return this;
  }

  wrong(name: string, wanted: string): Error {
    return notJson(`${name}, at byte ${this.start}, is not ${wanted}`);
  }

  /** An array's items; an object's keys and values in turn. */
  *items(): Generator<JsonValue> {
    const { text } = this.#source;
    for (let at = afterSpace(text, this.start + 1); at < this.end - 1;) {
      const item = new JsonValue(this.#source, at);
      yield item;
      at = afterSpace(text, afterSpace(text, item.end) + 1);
    }
  }

  *members(): Generator<Extent & { key: JsonValue; value: JsonValue }> {
    let key: JsonValue | undefined;
    for (const value of this.items()) {
      if (key) yield { start: key.start, end: value.end, key, value };
      key = key ? undefined : value;
    }
  }

  /** A number as it is written, or a short string's content. Empty for anything long. */
  word(): string {
    if (this.end - this.start > LONGEST_WORD) return "";
    return this.kind === "string" ? this.#content(this.end - 1) : this.#source.text.slice(this.start, this.end);
  }

  /** A string's content, or any other value's JSON. */
  text(allowance: Allowance): string {
    const { bytes, text } = this.#source;
    const quote = this.kind === "string" ? 1 : 0;
    const [start, end] = [this.start + quote, this.end - quote];
    let kept = start + allowance.grant(end - start);
    if (kept < end) {
      kept = start + wholeCharacters(bytes.subarray(start, kept));
      if (quote) kept = contentEnd(text.slice(0, kept), start);
      allowance.cut += end - kept;
    }
    return quote ? this.#content(kept) : this.#decoded(start, kept);
  }

  #content(end: number): string {
    const raw = this.#decoded(this.start + 1, end);
    return raw.includes("\\") ? JSON.parse(`"${raw}"`).toWellFormed() : raw;
  }

  #decoded(start: number, end: number): string {
    const text = this.#source.text.slice(start, end);
    return NOT_ASCII.test(text) ? decodeLine(this.#source.bytes.subarray(start, end)) : text;
  }

  #containerEnd(): number {
    const { text, ends } = this.#source;
    let depth = 0;
    let at = this.start;
    do {
      const character = text[at];
      const opens = character === "{" || character === "[";
      const noted = opens ? ends.get(at) : undefined;
      if (opens && !noted) depth++;
      else if (character === "}" || character === "]") depth--;
      at = noted ?? (character === '"' ? contentEnd(text, at + 1) + 1 : at + 1);
    } while (depth > 0);
    return at;
  }
}
