const STREAM_NAME = /^[a-z0-9][a-z0-9._-]{0,99}$/i;
const STREAM_PATTERN = /^[a-z0-9*][a-z0-9._*-]{0,99}$/i;

/** Where the hub logs its own doings. There is always room for it. */
export const HUB_STREAM = "tailrace";

export const STREAM_NAME_RULE = 'use 1 to 100 letters, digits, ".", "_" or "-", and start with a letter or a digit';

/** Whether this is a stream's name once it is folded to lower case. */
export function isStreamName(name: string): boolean {
  return STREAM_NAME.test(name);
}

/** Whether this is a stream's name in which `*` may stand for any run of characters. */
export function isStreamPattern(pattern: string): boolean {
  return STREAM_PATTERN.test(pattern);
}

/** Both are in lower case. Takes time in proportion to their lengths however many stars there are. */
export function matchesStream(pattern: string, stream: string): boolean {
  const [first, ...pieces] = pattern.split("*");
  const last = pieces.pop();
  if (last === undefined) return pattern === stream;
  if (!stream.startsWith(first)) return false;

  let position = first.length;
  for (const piece of pieces) {
    const found = stream.indexOf(piece, position);
    if (found < 0) return false;
    position = found + piece.length;
  }
  return stream.length - position >= last.length && stream.endsWith(last);
}
