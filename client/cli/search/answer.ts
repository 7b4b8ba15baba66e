import { z } from "zod";

/** `record` is the stored line. */
export const hitSchema = z.object({ stream: z.string(), file: z.string(), offset: z.number(), record: z.string() });

export type Hit = z.infer<typeof hitSchema>;

const RECORD_KEY = '"record":';

/** Parses an answer, but leaves each `record` as its text. Parsing one would round numbers and drop repeated keys. */
export function parseKeepingRecords(text: string): unknown {
  const records: string[] = [];
  let outline = "";
  let copied = 0;

  for (let key = text.indexOf(RECORD_KEY); key >= 0; key = text.indexOf(RECORD_KEY, copied)) {
    const start = key + RECORD_KEY.length;
    outline += text.slice(copied, start) + records.length;
    copied = valueEnd(text, start);
    records.push(text.slice(start, copied));
  }
  return JSON.parse(outline + text.slice(copied), (key, value) => key === "record" ? records[value] : value);
}

/** The index past the object that begins at `start`. */
function valueEnd(text: string, start: number): number {
  let depth = 0;
  let inString = false;
  for (let at = start; at < text.length; at++) {
    const character = text[at];
    if (character === '"') inString = !inString;
    else if (inString) at += character === "\\" ? 1 : 0;
    else if (character === "{") depth++;
    else if (character === "}" && --depth === 0) return at + 1;
  }
  throw new SyntaxError("A record has no end");
}
