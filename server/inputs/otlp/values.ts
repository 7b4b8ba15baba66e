// OTLP's attributes and values as JSON text.
import type { Member } from "../../../client/parse/json_members.ts";
import { MAX_VALUE_NESTING } from "../../../client/protocol/limits.ts";
import { objectJson } from "../records/fields.ts";
import { nanoTime } from "../records/nano_time.ts";
import type { Allowance } from "../wire/allowance.ts";
import { type Field, fields, type Message } from "../wire/message.ts";

const KEY_VALUE = fields({ key: 1, value: 2 });
const LIST = fields({ values: 1 });
const ANY_VALUE = fields({
  stringValue: 1,
  boolValue: 2,
  intValue: 3,
  doubleValue: 4,
  arrayValue: 5,
  kvlistValue: 6,
  bytesValue: 7,
});

/** JSON has no NaN and no infinities, so those are strings. */
export function doubleJson(value: number): string {
  return Number.isFinite(value) ? String(value) : `"${value}"`;
}

export function attributesOf(parent: Message, field: Field, allowance: Allowance, depth = 0): Member[] {
  return allowance.list(parent, parent.messages(field), (pair) => ({
    key: pair.text(KEY_VALUE.key, allowance),
    json: valueJson(pair.message(KEY_VALUE.value), allowance, depth),
  }));
}

/** An object of the attributes, or nothing if there are none. */
export function attributesJson(parent: Message, field: Field, allowance: Allowance): string | undefined {
  const attributes = attributesOf(parent, field, allowance);
  return attributes.length > 0 ? objectJson(attributes) : undefined;
}

export function valueJson(value: Message | undefined, allowance: Allowance, depth = 0): string {
  if (!value) return "null";
  if (value.has(ANY_VALUE.stringValue)) return JSON.stringify(value.text(ANY_VALUE.stringValue, allowance));
  if (value.has(ANY_VALUE.intValue)) return String(value.integer(ANY_VALUE.intValue, "int64"));
  if (value.has(ANY_VALUE.doubleValue)) return doubleJson(value.double(ANY_VALUE.doubleValue));
  if (value.has(ANY_VALUE.boolValue)) return String(value.flag(ANY_VALUE.boolValue));
  if (value.has(ANY_VALUE.bytesValue)) return JSON.stringify(value.base64(ANY_VALUE.bytesValue, allowance));
  if (depth >= MAX_VALUE_NESTING) {
    allowance.cut += value.end - value.start;
    return "null";
  }

  const map = value.message(ANY_VALUE.kvlistValue);
  if (map) return objectJson(attributesOf(map, LIST.values, allowance, depth + 1));
  const array = value.message(ANY_VALUE.arrayValue);
  if (!array) return "null";
  return `[${allowance.list(array, array.messages(LIST.values), (item) => valueJson(item, allowance, depth + 1))}]`;
}

/** A time in stored form, unless it is 0, which stands for unknown. */
export function timeOf(message: Message, field: Field): string | undefined {
  const nanos = message.integer(field, "fixed64");
  return nanos === 0n ? undefined : nanoTime(nanos);
}

/** A count of what the sender dropped, unless it is 0. */
export function droppedJson(message: Message, field: Field): string | undefined {
  const count = message.integer(field, "uint64");
  return count === 0n ? undefined : String(count);
}
