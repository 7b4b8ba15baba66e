import { type ParseOptions, RecordParser } from "../../client/parse/record_parser.ts";

/** The time of receipt in the parser's tests. */
export const RECEIPT = "2026-12-21T12:00:00.000Z";
export const FIXED: ParseOptions = { timezone: "UTC", now: () => Date.parse(RECEIPT) };

export function utf8(text: string) {
  return new TextEncoder().encode(text);
}

export function utf16(text: string, order: "le" | "be") {
  const view = new DataView(new ArrayBuffer(2 * text.length));
  for (let index = 0; index < text.length; index++) view.setUint16(2 * index, text.charCodeAt(index), order === "le");
  return new Uint8Array(view.buffer);
}

/** One byte for each character. */
export function rawBytes(text: string) {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

/** The stored lines of a whole input. */
export function linesOf(input: string | Uint8Array, options: ParseOptions = {}) {
  const parser = new RecordParser({ ...FIXED, ...options });
  return [...parser.push(typeof input === "string" ? utf8(input) : input), ...parser.end()];
}

export function recordsOf(input: string | Uint8Array, options?: ParseOptions) {
  return linesOf(input, options).map((line) => JSON.parse(line));
}

export function messagesOf(input: string | Uint8Array, options?: ParseOptions): string[] {
  return recordsOf(input, options).map((record) => record.msg);
}

export function warningsOf(input: string | Uint8Array, options?: ParseOptions) {
  const warnings: string[] = [];
  linesOf(input, { ...options, warn: (message) => warnings.push(message) });
  return warnings;
}
