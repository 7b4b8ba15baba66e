import { Buffer } from "node:buffer";
import { MAX_MESSAGE_KEYS } from "../../../client/protocol/limits.ts";
import type { Allowance } from "./allowance.ts";
import { notJson } from "./json_syntax.ts";
import type { JsonValue } from "./json_value.ts";
import type { Field, IntegerType, Message } from "./message.ts";

const WHOLE_NUMBER = /^-?\d+$/;
const NUMBER = /^(?:-?(?:\d+(?:\.\d+)?(?:[eE][+-]?\d+)?|Infinity)|NaN)$/;
const HEX = /^[\da-f]*$/i;
// OTLP says hex, but protobuf's own JSON writers don't know that. Padding tells the two apart.
const BASE64_ID = /^(?:[\w+/-]{11}=|[\w+/-]{22}==)$/;

export class JsonMessage implements Message {
  readonly start: number;
  readonly end: number;
  #values = new Map<string, JsonValue>();

  /** `name` is what an error calls it. */
  constructor(object: JsonValue, name: string) {
    this.start = object.start;
    this.end = object.end;
    let keys = 0;
    for (const { key, value } of object.expect("object", name).members()) {
      if (++keys > MAX_MESSAGE_KEYS) throw notJson(`${name} has more than ${MAX_MESSAGE_KEYS} keys`);
      if (value.kind !== "null") this.#values.set(key.word(), value);
    }
  }

  value({ name, protoName }: Field): JsonValue | undefined {
    return this.#values.get(name) ?? this.#values.get(protoName);
  }

  has(field: Field): boolean {
    return this.value(field) !== undefined;
  }

  text(field: Field, allowance: Allowance): string {
    return this.value(field)?.expect("string", field.name).text(allowance) ?? "";
  }

  base64(field: Field, allowance: Allowance): string {
    return this.text(field, allowance);
  }

  id(field: Field, allowance: Allowance): string {
    const text = this.text(field, allowance);
    if (HEX.test(text)) return text.toLowerCase();
    return BASE64_ID.test(text) ? Buffer.from(text, "base64").toString("hex") : text;
  }

  flag(field: Field): boolean {
    const value = this.value(field);
    const word = value?.word() ?? "false";
    if (word !== "true" && word !== "false") throw value!.wrong(field.name, "true or false");
    return word === "true";
  }

  choice(field: Field, names: readonly string[]): number {
    const value = this.value(field);
    const word = value?.word() ?? "0";
    if (NUMBER.test(word)) return Number(integerOf(value, field.name, "int64"));
    const last = word.slice(word.lastIndexOf("_") + 1);
    return Math.max(0, names.indexOf(last.toLowerCase()));
  }

  integer(field: Field, type: IntegerType): bigint {
    return integerOf(this.value(field), field.name, type);
  }

  *integers(field: Field, type: IntegerType): Iterable<bigint> {
    for (const item of this.items(field)) yield integerOf(item, field.name, type);
  }

  double(field: Field): number {
    const value = this.value(field);
    return value ? doubleOf(value, field.name) : 0;
  }

  *doubles(field: Field): Iterable<number> {
    for (const item of this.items(field)) yield doubleOf(item, field.name);
  }

  message(field: Field): Message | undefined {
    const value = this.value(field);
    return value && new JsonMessage(value, field.name);
  }

  *messages(field: Field): Iterable<JsonMessage> {
    for (const item of this.items(field)) yield new JsonMessage(item, `an item of ${field.name}`);
  }

  items(field: Field): Iterable<JsonValue> {
    return this.value(field)?.expect("array", field.name).items() ?? [];
  }
}

/** From a number or a string, with every digit. */
export function integerOf(value: JsonValue | undefined, name: string, type: IntegerType): bigint {
  if (!value) return 0n;
  const word = value.word();
  // As in 1e3 or 5.0.
  const spelled = WHOLE_NUMBER.test(word) ? word : NUMBER.test(word) ? Math.trunc(Number(word)) : NaN;
  if (typeof spelled === "string" || (spelled === Number(word) && Number.isFinite(spelled))) {
    const integer = BigInt(spelled);
    const isUnsigned = type === "uint64" || type === "fixed64";
    const inRange = isUnsigned ? BigInt.asUintN(64, integer) : BigInt.asIntN(type === "sint32" ? 32 : 64, integer);
    if (inRange === integer) return integer;
  }
  throw value.wrong(name, `a whole number in the range of ${type}`);
}

function doubleOf(value: JsonValue, name: string): number {
  // JavaScript writes NaN and the infinities as null.
  if (value.kind === "null") return NaN;
  if (!NUMBER.test(value.word())) throw value.wrong(name, "a number");
  return Number(value.word());
}
