import { isUtf8 } from "node:buffer";
import { chooseEncoding, decoderFor, encodingNamed, UTF16 } from "./encoding.ts";

const BYTE_ORDER_MARKS: [encoding: string, mark: number[]][] = [
  ["utf-32le", [0xff, 0xfe, 0, 0]],
  ["utf-32be", [0, 0, 0xfe, 0xff]],
  ["utf-8", [0xef, 0xbb, 0xbf]],
  ["utf-16le", [0xff, 0xfe]],
  ["utf-16be", [0xfe, 0xff]],
];

/** `detectEncoding` always has its answer within this many bytes. */
const DETECTION_BYTES = 256;

/**
 * The encoding that the start of an input shows, "" if it shows none, or undefined if more bytes are needed and not
 * `final`. It looks at the first line only: a pipe's first line must not wait for a second, and the answer must not
 * depend on how much has been read.
 */
export function detectEncoding(head: Uint8Array, final: boolean, label?: string): string | undefined {
  for (const [encoding, mark] of BYTE_ORDER_MARKS) {
    if (!mark.every((byte, index) => index >= head.length || head[index] === byte)) continue;
    if (head.length >= mark.length) return encoding;
    if (!final) return undefined;
  }
  if (label !== undefined && encodingNamed(label) !== UTF16) return "";

  const length = sampleLength(head);
  if (length > head.length && !final) return undefined;
  return utf16Order(head.subarray(0, length));
}

function sampleLength(head: Uint8Array): number {
  let hasText = false;
  let hasControls = false;
  for (let index = 0; index < Math.min(head.length, DETECTION_BYTES); index++) {
    const byte = head[index];
    if (byte > 0x20) hasText = true;
    else if (byte < 0x09) hasControls = true;
    else if (hasText && (byte === 0x0a || byte === 0x0d)) {
      if (!hasControls && isUtf8(head.subarray(0, index))) return index + 1;
      // In UTF-16 a line end has a zero for its other byte. Without one this is half of some other character.
      if (index % 2 === 0 && index + 1 === head.length) return index + 2;
      if (head[index ^ 1] === 0) return (index | 1) + 1;
    }
  }
  return DETECTION_BYTES;
}

// Digits, spaces and line ends have a zero byte in UTF-16, always on the same side.
function utf16Order(sample: Uint8Array): string {
  let little = 0;
  let big = 0;
  let units = 0;
  for (let index = 0; index + 1 < sample.length; index += 2, units++) {
    if (sample[index] === 0 && sample[index + 1] === 0) return "";
    if (sample[index + 1] === 0) little++;
    if (sample[index] === 0) big++;
  }
  // Text of one byte a character with a stray zero in it must stay what it is.
  const isPlain = sample.every((byte) => byte === 0 || (byte >= 0x09 && byte < 0x7f));
  const needed = Math.max(1, units * (isPlain ? 0.6 : 0.05));
  if (little >= needed && little > 3 * big) return "utf-16le";
  return big >= needed && big > 3 * little ? "utf-16be" : "";
}

// gzip, zstd, zip, xz, bzip2, lz4, PDF, and systemd's journal.
const BINARY_SIGNATURES = ["\x1f\x8b", "\x28\xb5\x2f\xfd", "PK\x03\x04", "\xfd7zXZ", "BZh91AY", "\x04\x22\x4d\x18"]
  .concat("%PDF-", "LPKSHHRH");
const BINARY_SAMPLE_BYTES = 8192;
// deno-lint-ignore no-control-regex
const NOT_TEXT = /[\0-\x06\x0e-\x19\x1c-\x1f\ufffd\ue000-\uf8ff]/g;
const MOST_NOT_TEXT = 0.04;

/** Whether an input that starts with `head` is something other than text. UTF-16 is text. */
export function looksBinary(head: Uint8Array, options: { encoding?: string } = {}): boolean {
  const sample = head.subarray(0, BINARY_SAMPLE_BYTES);
  const asBytes = new TextDecoder("windows-1252").decode(sample);
  const start = String.fromCharCode(...sample.subarray(0, 8));
  if (BINARY_SIGNATURES.some((signature) => start.startsWith(signature))) return true;

  const encoding = chooseEncoding(detectEncoding(sample, true, options.encoding) ?? "", options.encoding);
  const text = /^utf-(16|32)/.test(encoding) ? decoderFor(encoding).decode(sample, { stream: true }) : asBytes;
  // A crash, or truncation under a writer that keeps its offset, leaves a run of zeros in a log.
  const lines = text.replace(/(^|\n)\0+/g, "$1").replace(/\0+/, "");
  if (!lines.includes("\n") && text.includes("\0\0\0")) return true;
  const odd = lines.match(NOT_TEXT)?.length ?? 0;
  return odd > 2 && odd > lines.length * MOST_NOT_TEXT;
}
