import { KIB } from "../protocol/limits.ts";
import { JsonArrayReader } from "./json_array.ts";
import { compact, isJson } from "./json_members.ts";
import type { ParseOptions } from "./parse_options.ts";
import { RecordMaker } from "./record_maker.ts";

const PIECE_LENGTH = 64 * KIB;

/**
 * Stored-form lines if the whole text is one JSON object or array, also pretty-printed. Otherwise undefined.
 * An array's elements are made into records only as they are asked for.
 */
export function jsonBodyLines(text: string, options: ParseOptions): Iterable<string> | undefined {
  const json = text.trim();
  const brackets = json[0] + json[json.length - 1];
  if ((brackets !== "{}" && brackets !== "[]") || !isJson(json)) return undefined;

  const maker = new RecordMaker(options);
  return brackets === "{}" ? [maker.record(/[\r\n]/.test(json) ? compact(json) : json)] : elementLines(json, maker);
}

function* elementLines(json: string, maker: RecordMaker): Generator<string> {
  const reader = new JsonArrayReader(maker);
  for (let start = 0; start < json.length; start += PIECE_LENGTH) {
    yield* reader.push(json.slice(start, start + PIECE_LENGTH));
  }
}
