// Snappy's raw block format. `snappyjs` can't be paused, and takes a block whose content is not of its stated length.
import { Buffer } from "node:buffer";
import { KIB } from "../../../client/protocol/limits.ts";
import { HubError } from "../../hub_error.ts";

const LONGEST_PREAMBLE = 5;
const BYTES_A_STEP = 16 * KIB;

/** The best that the format can do is 64 bytes from 3. */
const HIGHEST_RATIO = 22;

const LITERAL = 0;
const NEAR_COPY = 1;
/** A literal's tag holds a length below this, or else the count of the bytes that do. */
const LONG_LITERAL = 60;
const OFFSET_BYTES = [0, 1, 2, 4];

function notSnappy(cause: string): HubError {
  return new HubError(
    "bad_request",
    `Cannot read the request as snappy: ${cause}. If it is JSON, send Content-Type: application/json.`,
  );
}

function preambleOf(block: Buffer): { size: number; end: number } {
  let size = 0;
  for (let at = 0; at < Math.min(LONGEST_PREAMBLE, block.length); at++) {
    size += (block[at] & 0x7f) * 2 ** (7 * at);
    if (block[at] < 0x80) return { size, end: at + 1 };
  }
  throw notSnappy("it does not start with a length");
}

/** The size that a block says it unpacks to. */
export function statedSize(block: Buffer): number {
  return preambleOf(block).size;
}

/** Unpacks a block in steps. The caller has checked its stated size. */
export function* unpackSnappy(block: Buffer): Generator<undefined, Buffer> {
  const { size, end } = preambleOf(block);
  if (size > HIGHEST_RATIO * block.length) throw notSnappy(`it is too short for the ${size} bytes that it states`);
  const output = Buffer.alloc(size);
  let written = 0;
  let at = end;

  function pass(count: number): number {
    if (count > block.length - at) throw notSnappy("it ends too soon");
    return (at += count) - count;
  }

  function append(source: Buffer, from: number, length: number): void {
    if (length > size - written) throw notSnappy(`it holds more than the ${size} bytes that it states`);
    // Byte by byte, since a copy may overlap what it writes.
    for (const stop = written + length; written < stop;) output[written++] = source[from++];
  }

  const littleEndian = (count: number) => block.readUIntLE(pass(count), count);

  function unpackElement(): void {
    const tag = block[at++];
    const [type, rest] = [tag & 3, tag >> 2];
    if (type === LITERAL) {
      const length = 1 + (rest < LONG_LITERAL ? rest : littleEndian(rest - LONG_LITERAL + 1));
      return append(block, pass(length), length);
    }
    const offset = littleEndian(OFFSET_BYTES[type]) + (type === NEAR_COPY ? rest >> 3 << 8 : 0);
    if (offset === 0 || offset > written) throw notSnappy(`the copy before byte ${at} has no source`);
    append(output, written - offset, type === NEAR_COPY ? 4 + (rest & 7) : 1 + rest);
  }

  while (at < block.length) {
    for (const pause = written + BYTES_A_STEP; at < block.length && written < pause;) unpackElement();
    yield;
  }
  if (written < size) throw notSnappy(`it holds less than the ${size} bytes that it states`);
  return output;
}
