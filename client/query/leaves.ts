// Reads a stored line's values without JSON.parse, which would round numbers and drop repeated keys.

/** One value that is not a container, or an empty container. Arrays add nothing to a path. */
export interface Leaf {
  /** Keys joined by dots. */
  path: string;
  /** A string's content; any other value as it is written; nothing for an empty container. */
  text: string;
}

const [QUOTE, BACKSLASH, COMMA, SPACE] = [0x22, 0x5c, 0x2c, 0x20];
const [OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET, COLON] = [0x7b, 0x7d, 0x5b, 0x5d, 0x3a];

/** In the line's order, so the first three are time, level and msg. On a line that is not JSON it gives what it can. */
export function leavesOf(line: string): Leaf[] {
  const leaves: Leaf[] = [];
  const open: { path: string; isObject: boolean; leavesBefore: number }[] = [];
  let path = "";
  let keyIsNext = false;

  for (let at = 0; at < line.length;) {
    const code = line.charCodeAt(at);
    if (code === QUOTE) {
      const end = closingQuote(line, at);
      const text = unescaped(line.slice(at + 1, end));
      if (!keyIsNext) leaves.push({ path, text });
      else path = open.length > 1 ? `${open[open.length - 1].path}.${text}` : text;
      keyIsNext = false;
      at = end + 1;
    } else if (code === COMMA) {
      keyIsNext = open.length > 0 && open[open.length - 1].isObject;
      at++;
    } else if (code === COLON || code <= SPACE) {
      at++;
    } else if (code === OPEN_BRACE || code === OPEN_BRACKET) {
      keyIsNext = code === OPEN_BRACE;
      open.push({ path, isObject: keyIsNext, leavesBefore: leaves.length });
      at++;
    } else if (code === CLOSE_BRACE || code === CLOSE_BRACKET) {
      const closed = open.pop();
      path = closed?.path ?? "";
      if (closed?.leavesBefore === leaves.length) leaves.push({ path, text: "" });
      at++;
    } else {
      const end = scalarEnd(line, at);
      leaves.push({ path, text: line.slice(at, end) });
      at = end;
    }
  }
  return leaves;
}

/** Whether a leaf is the field itself or something inside it. */
export function isWithin({ path }: Leaf, field: string): boolean {
  return path.startsWith(field) && (path.length === field.length || path[field.length] === ".");
}

const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** The number that a text spells, if it does. */
export function numberIn(text: string): number | undefined {
  return NUMBER.test(text) ? Number(text) : undefined;
}

/** The content of a JSON string, given what stands between its quotes. */
export function unescaped(raw: string): string {
  if (!raw.includes("\\")) return raw;
  try {
    return JSON.parse(`"${raw}"`);
  } catch {
    return raw;
  }
}

function closingQuote(line: string, opening: number): number {
  for (let quote = line.indexOf('"', opening + 1); quote >= 0; quote = line.indexOf('"', quote + 1)) {
    let backslashes = 0;
    while (line.charCodeAt(quote - 1 - backslashes) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return quote;
  }
  return line.length;
}

function scalarEnd(line: string, start: number): number {
  let end = start + 1;
  for (; end < line.length; end++) {
    const code = line.charCodeAt(end);
    if (code === COMMA || code === CLOSE_BRACE || code === CLOSE_BRACKET || code <= SPACE) break;
  }
  return end;
}
