// JSON's grammar, over a text that has one character for each byte.
import { KIB, MAX_REQUEST_NESTING } from "../../../client/protocol/limits.ts";
import { HubError } from "../../hub_error.ts";

// The repeat is bounded to keep the pattern's stack small.
// deno-lint-ignore no-control-regex
const STRING_CONTENT = /(?:[^"\\\x00-\x1f]+|\\["\\/bfnrt]|\\u[\da-fA-F]{4}){1,1000}/y;
const LITERAL = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y;
const CLOSERS: Record<string, string> = { "{": "}", "[": "]" };

const BYTES_A_STEP = 4 * KIB;

// A container's end is noted if finding it again would mean reading this much, so there are few notes and no long scans.
const NOTED_BYTES = 256;

export function notJson(cause: string): HubError {
  return new HubError("bad_request", `Cannot read the request's JSON: ${cause}.`);
}

export function afterSpace(text: string, at: number): number {
  while (true) {
    const code = text.charCodeAt(at);
    if (code !== 0x20 && code !== 0x0a && code !== 0x0d && code !== 0x09) return at;
    at++;
  }
}

/** Where the whole characters and escapes that start at `at`, inside a string, stop. */
export function contentEnd(text: string, at: number): number {
  STRING_CONTENT.lastIndex = at;
  while (text[at] !== '"' && STRING_CONTENT.test(text)) at = STRING_CONTENT.lastIndex;
  return at;
}

export function scalarEnd(text: string, at: number): number {
  if (text[at] === '"') return after('"', text, contentEnd(text, at + 1));
  LITERAL.lastIndex = at;
  if (!LITERAL.test(text)) throw unexpected(text, at);
  return LITERAL.lastIndex;
}

/** Checks that one value fills the text from `at`, in steps. Returns the ends of its larger containers, by start. */
export function* checkJson(text: string, at: number): Generator<undefined, Map<number, number>> {
  const ends = new Map<number, number>();
  const open: { start: number; closer: string; noted: number }[] = [];

  function close(end: number): void {
    const { start, noted } = open.pop()!;
    const isNoted = end - start - noted >= NOTED_BYTES;
    if (isNoted) ends.set(start, end);
    if (open.length > 0) open[open.length - 1].noted += isNoted ? end - start : noted;
  }

  for (let pause = BYTES_A_STEP;;) {
    if (at > pause) {
      pause = at + BYTES_A_STEP;
      yield;
    }
    const closer = text[at] === "{" || text[at] === "[" ? CLOSERS[text[at]] : undefined;
    if (closer && open.push({ start: at, closer, noted: 0 }) > MAX_REQUEST_NESTING) {
      throw notJson(`it is nested more than ${MAX_REQUEST_NESTING} levels deep`);
    }
    at = afterSpace(text, closer ? at + 1 : scalarEnd(text, at));

    if (!closer || text[at] === closer) {
      for (; open.length > 0 && text[at] === open[open.length - 1].closer; at = afterSpace(text, at + 1)) close(at + 1);
      if (open.length === 0) break;
      at = afterSpace(text, after(",", text, at));
    }
    if (open[open.length - 1].closer === "}") at = afterKey(text, at);
  }
  if (at < text.length) throw unexpected(text, at);
  return ends;
}

function afterKey(text: string, at: number): number {
  if (text[at] !== '"') throw unexpected(text, at);
  return afterSpace(text, after(":", text, afterSpace(text, scalarEnd(text, at))));
}

function after(character: string, text: string, at: number): number {
  if (text[at] !== character) throw unexpected(text, at);
  return at + 1;
}

function unexpected(text: string, at: number): HubError {
  return notJson(at < text.length ? `byte ${at} is out of place` : "it ends too soon");
}
