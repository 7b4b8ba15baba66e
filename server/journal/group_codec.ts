// The bytes of one group commit. A group is the checksummed unit because it is the unit that is synced: only the
// last can be torn, so a bad one with a sound one after it is damage.
import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import type { Committed, Entry } from "./journal.ts";

// 0xff is never part of UTF-8, so no record can pose as the start of a group.
const MAGIC = Buffer.from([0xff, 0x54, 0x52, 0x4a]);
const AT = { bodyLength: 4, firstPosition: 8, bodyCrc: 16, headerCrc: 20 } as const;
const HEADER_BYTES = 24;
const ENTRY_PREFIX_BYTES = 8;

export function encodeGroup(firstPosition: number, entries: readonly Entry[]): Uint8Array[] {
  const header = Buffer.alloc(HEADER_BYTES);
  const chunks: Uint8Array[] = [header];
  let bodyLength = 0;
  let bodyCrc = 0;

  for (const { payload, stream, time, day, maxFileSize, once } of entries) {
    const facts = JSON.stringify({ stream, time, day, maxFileSize, once });
    const head = Buffer.from(" ".repeat(ENTRY_PREFIX_BYTES) + facts);
    head.writeUInt32LE(head.length - ENTRY_PREFIX_BYTES, 0);
    head.writeUInt32LE(payload.length, 4);
    for (const chunk of payload.length > 0 ? [head, payload] : [head]) {
      chunks.push(chunk);
      bodyLength += chunk.length;
      bodyCrc = crc32(chunk, bodyCrc);
    }
  }

  header.set(MAGIC);
  header.writeUInt32LE(bodyLength, AT.bodyLength);
  header.writeBigUInt64LE(BigInt(firstPosition), AT.firstPosition);
  header.writeUInt32LE(bodyCrc, AT.bodyCrc);
  header.writeUInt32LE(crc32(header.subarray(0, AT.headerCrc)), AT.headerCrc);
  return chunks;
}

/** A stretch of a segment. `short` is a group that the file ends inside; `bad` is anything else unreadable. */
export type Stretch =
  | { kind: "group"; start: number; entries: Committed[] }
  | { kind: "short" | "bad"; start: number };

export function* decodeSegment(segment: Uint8Array): Generator<Stretch> {
  const bytes = Buffer.from(segment.buffer, segment.byteOffset, segment.length);
  let start = 0;

  while (start < bytes.length) {
    const header = bytes.subarray(start, start + HEADER_BYTES);
    const bodyLength = isSoundHeader(header) ? header.readUInt32LE(AT.bodyLength) : undefined;
    const end = start + HEADER_BYTES + (bodyLength ?? 0);
    if (end > bytes.length) return yield { kind: "short", start };

    const body = bytes.subarray(start + HEADER_BYTES, end);
    if (bodyLength !== undefined && crc32(body) === header.readUInt32LE(AT.bodyCrc)) {
      yield { kind: "group", start, entries: decodeBody(body, Number(header.readBigUInt64LE(AT.firstPosition))) };
      start = end;
    } else {
      yield { kind: "bad", start };
      start = bytes.indexOf(MAGIC, start + 1);
      if (start < 0) return;
    }
  }
}

function isSoundHeader(header: Buffer): boolean {
  return header.length === HEADER_BYTES && MAGIC.equals(header.subarray(0, MAGIC.length)) &&
    crc32(header.subarray(0, AT.headerCrc)) === header.readUInt32LE(AT.headerCrc);
}

function decodeBody(body: Buffer, firstPosition: number): Committed[] {
  const entries: Committed[] = [];
  for (let offset = 0; offset < body.length;) {
    const factsStart = offset + ENTRY_PREFIX_BYTES;
    const payloadStart = factsStart + body.readUInt32LE(offset);
    offset = payloadStart + body.readUInt32LE(offset + 4);

    const facts: Omit<Entry, "payload"> = JSON.parse(body.toString("utf8", factsStart, payloadStart));
    const entry = { ...facts, payload: body.subarray(payloadStart, offset) };
    entries.push({ position: firstPosition + entries.length, entry });
  }
  return entries;
}
