import { isUtf8 } from "node:buffer";

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });
const windows1252 = new TextDecoder("windows-1252");

/** Reads one line as UTF-8, and what is not UTF-8 as Windows-1252, in which every byte is a character. */
export function decodeLine(bytes: Uint8Array): string {
  if (isUtf8(bytes)) return utf8.decode(bytes);
  return isMostlyUtf8(bytes) ? decodeMixed(bytes) : windows1252.decode(bytes);
}

/** The length of the well-formed sequence at `index`, or 0. */
function sequenceLength(bytes: Uint8Array, index: number): number {
  const lead = bytes[index];
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || lead > 0xf4) return 0;

  const second = bytes[index + 1];
  const lowest = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  const highest = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  if (!(second >= lowest && second <= highest)) return 0;

  const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  for (let next = 2; next < length; next++) if ((bytes[index + next] & 0xc0) !== 0x80) return 0;
  return length;
}

// One stray byte must not garble a UTF-8 line, yet Windows-1252 text forms a sequence by chance now and then.
function isMostlyUtf8(bytes: Uint8Array): boolean {
  let balance = 0;
  for (let index = 0; index < bytes.length;) {
    const length = sequenceLength(bytes, index);
    // 0xDF and a byte after it is far more often "ß" and a closing quote than a letter of N'Ko.
    if (length === 0) balance--;
    else if (length > 1 && bytes[index] !== 0xdf) balance++;
    index += length || 1;
  }
  return balance >= 0;
}

function decodeMixed(bytes: Uint8Array): string {
  let text = "";
  let start = 0;
  for (let index = 0; index < bytes.length;) {
    const length = sequenceLength(bytes, index);
    if (length === 0) {
      text += utf8.decode(bytes.subarray(start, index)) + windows1252.decode(bytes.subarray(index, index + 1));
      start = index + 1;
    }
    index += length || 1;
  }
  return text + utf8.decode(bytes.subarray(start));
}
