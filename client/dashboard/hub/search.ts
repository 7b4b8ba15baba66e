// The routes that give lines. Their answers are not given to JSON.parse, which would round a record's numbers.
import { type Line, type Place, toLine } from "../feed/line.ts";
import { type JsonNode, memberOf, parseTree } from "../record/json_tree.ts";
import { noteMissingShards } from "../state/missing_shards.ts";
import { getText, type Parameters } from "./request.ts";

export interface Page {
  lines: Line[];
  /** The text of each, however long. */
  wholes: string[];
  next: string | undefined;
  partial: boolean;
}

export interface Context {
  before: Line[];
  line: Line;
  /** The line's text, however long. */
  whole: string;
  after: Line[];
}

export async function search(parameters: Parameters, signal?: AbortSignal): Promise<Page> {
  const answer = parseTree(await getText("search", parameters, signal), 3);
  const next = memberOf(answer, "next");
  const hits = memberOf(answer, "hits");
  noteMissingShards("search", memberOf(answer, "missingShards")?.members.map(([, { text }]) => Number(text)));
  return {
    lines: linesOf(hits),
    wholes: hits?.members.map(([, hit]) => memberOf(hit, "record")!.text) ?? [],
    next: next?.type === "string" ? next.text : undefined,
    partial: memberOf(answer, "partial")?.text === "true",
  };
}

export async function contextOf({ stream, file, offset }: Place, lines: number, signal: AbortSignal): Promise<Context> {
  const parameters = { stream, file, offset, before: lines, after: lines };
  const answer = parseTree(await getText("context", parameters, signal), 3);
  const hit = memberOf(answer, "hit")!;
  const [before, after] = ["before", "after"].map((side) => linesOf(memberOf(answer, side)));
  return { before, line: lineOf(hit), whole: memberOf(hit, "record")!.text, after };
}

/** A line as the `after` of a search. */
export function afterParameter({ time, stream, file, offset }: Line): string {
  return [time, stream, file, offset].join(",");
}

function linesOf(hits: JsonNode | undefined): Line[] {
  return hits?.members.map(([, hit]) => lineOf(hit)) ?? [];
}

function lineOf(hit: JsonNode): Line {
  const [stream, file, offset, record] = ["stream", "file", "offset", "record"].map((key) => memberOf(hit, key)!.text);
  return toLine({ stream, file, offset: Number(offset) }, record);
}
