import type { Buffer } from "node:buffer";
import { decodeLine } from "../../../client/parse/decode_line.ts";
import { wholeCharacters } from "../../../client/parse/utf8.ts";
import type { Allowance } from "./allowance.ts";
import type { Field, IntegerType, Message } from "./message.ts";
import { notProtobuf, ProtobufCursor, WIRE } from "./protobuf_cursor.ts";

/** No message that we read has a field that we know above this. */
const HIGHEST_FIELD = 16;

const LOWEST_TAG = 8;
const HIGHEST_TAG = 2 ** 32 - 1;

export class ProtobufMessage implements Message {
  #bytes: Buffer;
  /** Where each field's last tag is. */
  #tags: (number | undefined)[] = [];

  constructor(bytes: Buffer, readonly start = 0, readonly end = bytes.length) {
    this.#bytes = bytes;
    for (const cursor = new ProtobufCursor(bytes, start, end); cursor.at < end;) {
      const at = cursor.at;
      const tag = cursor.number();
      if (tag < LOWEST_TAG || tag > HIGHEST_TAG) throw notProtobuf(`byte ${at} does not start a field`);
      if (tag >>> 3 <= HIGHEST_FIELD) this.#tags[tag >>> 3] = at;
      cursor.skip(tag & 7);
    }
  }

  has(field: Field): boolean {
    return this.#tags[field.number] !== undefined;
  }

  text(field: Field, allowance: Allowance): string {
    const bytes = this.#granted(field, allowance, wholeCharacters);
    return bytes ? decodeLine(bytes) : "";
  }

  base64(field: Field, allowance: Allowance): string {
    return this.#granted(field, allowance)?.toString("base64") ?? "";
  }

  id(field: Field, allowance: Allowance): string {
    return this.#granted(field, allowance)?.toString("hex") ?? "";
  }

  flag(field: Field): boolean {
    return this.choice(field) !== 0;
  }

  choice(field: Field): number {
    return this.#last(field, WIRE.varint)?.number() ?? 0;
  }

  integer(field: Field, type: IntegerType): bigint {
    const cursor = this.#last(field, wireTypeOf(type));
    return cursor ? readInteger(cursor, type) : 0n;
  }

  *integers(field: Field, type: IntegerType): Iterable<bigint> {
    for (const run of this.#each(field, wireTypeOf(type))) while (run.at < run.end) yield readInteger(run, type);
  }

  double(field: Field): number {
    const cursor = this.#last(field, WIRE.fixed64);
    return cursor ? this.#bytes.readDoubleLE(cursor.at) : 0;
  }

  *doubles(field: Field): Iterable<number> {
    for (const run of this.#each(field, WIRE.fixed64)) {
      while (run.at < run.end) yield this.#bytes.readDoubleLE(run.pass(8));
    }
  }

  message(field: Field): Message | undefined {
    const cursor = this.#last(field, WIRE.sized);
    return cursor && new ProtobufMessage(this.#bytes, cursor.at, cursor.end);
  }

  *messages(field: Field): Iterable<Message> {
    for (const { at, end } of this.#each(field, WIRE.sized)) yield new ProtobufMessage(this.#bytes, at, end);
  }

  #granted(field: Field, allowance: Allowance, whole = (bytes: Uint8Array) => bytes.length): Buffer | undefined {
    const cursor = this.#last(field, WIRE.sized);
    if (!cursor) return undefined;
    const size = cursor.end - cursor.at;
    const bytes = this.#bytes.subarray(cursor.at, cursor.at + allowance.grant(size));
    if (bytes.length === size) return bytes;
    const kept = bytes.subarray(0, whole(bytes));
    allowance.cut += size - kept.length;
    return kept;
  }

  #last(field: Field, wireType: number): ProtobufCursor | undefined {
    const at = this.#tags[field.number];
    if (at === undefined) return undefined;
    const cursor = new ProtobufCursor(this.#bytes, at, this.end);
    if ((cursor.number() & 7) !== wireType) throw wrongType(field);
    return cursor.value(wireType);
  }

  /** Each value of a repeated field. Numbers may also come packed, many to a value. */
  *#each(field: Field, wireType: number): Generator<ProtobufCursor> {
    const last = this.#tags[field.number] ?? -1;
    for (const cursor = new ProtobufCursor(this.#bytes, this.start, this.end); cursor.at <= last;) {
      const tag = cursor.number();
      if (tag >>> 3 !== field.number) cursor.skip(tag & 7);
      else if ((tag & 7) === wireType || (tag & 7) === WIRE.sized) yield cursor.value(tag & 7);
      else throw wrongType(field);
    }
  }
}

function wrongType({ protoName }: Field): Error {
  return notProtobuf(`the field ${protoName} has the wrong type`);
}

function wireTypeOf(type: IntegerType): number {
  return type === "fixed64" || type === "sfixed64" ? WIRE.fixed64 : WIRE.varint;
}

function readInteger(cursor: ProtobufCursor, type: IntegerType): bigint {
  const bits = wireTypeOf(type) === WIRE.fixed64 ? cursor.bytes.readBigUInt64LE(cursor.pass(8)) : cursor.bigint();
  if (type === "sint32") return BigInt.asIntN(32, bits >> 1n ^ -(bits & 1n));
  return type === "int64" || type === "sfixed64" ? BigInt.asIntN(64, bits) : bits;
}
