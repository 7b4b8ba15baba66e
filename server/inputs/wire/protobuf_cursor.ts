import type { Buffer } from "node:buffer";
import { HubError } from "../../hub_error.ts";

export const WIRE = { varint: 0, fixed64: 1, sized: 2, fixed32: 5 } as const;

const LONGEST_VARINT = 10;

export function notProtobuf(cause: string): HubError {
  return new HubError("bad_request", `Cannot read the request as protobuf: ${cause}.`);
}

/** Reads protobuf's wire format from `at`, and never past `end`. */
export class ProtobufCursor {
  constructor(readonly bytes: Buffer, public at: number, readonly end: number) {}

  /** A varint, exact up to 2^53: a tag or a size. */
  number(): number {
    let value = 0;
    for (let count = 0, scale = 1; count < LONGEST_VARINT && this.at < this.end; count++, scale *= 0x80) {
      const byte = this.bytes[this.at++];
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw notProtobuf(`a number has no end at byte ${this.at}`);
  }

  /** A varint with all of its 64 bits, unsigned. */
  bigint(): bigint {
    const start = this.at;
    const near = this.number();
    if (Number.isSafeInteger(near)) return BigInt(near);
    let value = 0n;
    for (let at = this.at - 1; at >= start; at--) value = value << 7n | BigInt(this.bytes[at] & 0x7f);
    return BigInt.asUintN(64, value);
  }

  /** Passes `size` bytes, and returns where they start. */
  pass(size: number): number {
    if (size > this.end - this.at) throw notProtobuf(`the field at byte ${this.at} is longer than what holds it`);
    this.at += size;
    return this.at - size;
  }

  /** Passes a value, and returns a cursor on it that leaves out its size. */
  value(wireType: number): ProtobufCursor {
    return new ProtobufCursor(this.bytes, this.skip(wireType), this.at);
  }

  /** Passes a value, and returns where its content starts. */
  skip(wireType: number): number {
    if (wireType === WIRE.sized) return this.pass(this.number());
    if (wireType === WIRE.fixed64) return this.pass(8);
    if (wireType === WIRE.fixed32) return this.pass(4);
    if (wireType !== WIRE.varint) throw notProtobuf(`the field at byte ${this.at - 1} has the wire type ${wireType}`);
    const start = this.at;
    this.number();
    return start;
  }
}
