/** One key of an object, with its value as JSON text, so that no digit is rounded and no key is special. */
export interface Member {
  key: string;
  json: string;
}

export interface JsonObject {
  json: string;
  members: Member[];
  /** Levels of nesting, the object itself being the first. */
  depth: number;
}

const QUOTE = 0x22;
const BACKSLASH = 0x5c;

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** The members of `text` in order, repeats included, if it is one JSON object with nothing around it. */
export function readObject(text: string): JsonObject | undefined {
  if (text[0] !== "{" || text[text.length - 1] !== "}" || !isJson(text)) return undefined;

  const members: Member[] = [];
  let depth = 0;
  let deepest = 0;
  let key: string | undefined;
  let valueStart = 0;

  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === QUOTE) {
      const end = stringEnd(text, index);
      key ??= stringOf(text.slice(index, end));
      index = end - 1;
    } else if (code === 0x7b || code === 0x5b) {
      deepest = Math.max(deepest, ++depth);
    } else if (depth > 1) {
      if (code === 0x7d || code === 0x5d) depth--;
    } else if (code === 0x3a) {
      valueStart = index + 1;
    } else if ((code === 0x2c || code === 0x7d) && key !== undefined) {
      members.push({ key, json: text.slice(valueStart, index).trim() });
      key = undefined;
    }
  }
  return { json: text, members, depth: deepest };
}

/** The index after the string that opens at `start` in valid JSON. */
function stringEnd(text: string, start: number): number {
  let quote = text.indexOf('"', start + 1);
  while (true) {
    let backslashes = 0;
    while (text.charCodeAt(quote - 1 - backslashes) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return quote + 1;
    quote = text.indexOf('"', quote + 1);
  }
}

/** The value of a JSON string, or undefined for any other JSON. */
export function stringOf(json: string): string | undefined {
  if (json.charCodeAt(0) !== QUOTE) return undefined;
  return json.includes("\\") ? JSON.parse(json) : json.slice(1, -1);
}

/** Valid JSON on one line, without the white space between its parts. */
export function compact(json: string): string {
  let result = "";
  let start = 0;
  for (let index = 0; index < json.length; index++) {
    const code = json.charCodeAt(index);
    if (code === QUOTE) index = stringEnd(json, index) - 1;
    else if (code <= 0x20) {
      result += json.slice(start, index);
      start = index + 1;
    }
  }
  return result + json.slice(start);
}

// A string always matches, closed or not, so the search never starts over inside one.
const STRING_OR_SLIP = /"[^"\\]*(?:\\.?[^"\\]*)*"?|-?Infinity|NaN|,(?=\s*(?:[}\]]|$))/gs;

/** Mends what loggers write and JSON forbids: Python's NaN and Infinity, a last comma, a bare tab in a string. */
export function mendJson(text: string): string {
  return text.replace(STRING_OR_SLIP, (part) => {
    return part[0] === '"' ? part.replaceAll("\t", "\\t") : part === "," ? "" : `"${part}"`;
  });
}
