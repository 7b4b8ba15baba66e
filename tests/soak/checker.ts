// Compares what was acknowledged, what is in the files and what readers saw. It shares no code with the product.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { zstdDecompressSync } from "node:zlib";

interface Place {
  file: string;
  offset: number;
}

interface Line extends Place {
  line: string;
}

export interface Sent {
  /** Each of its messages starts with this, "n" and a number. */
  name: string;
  stream: string;
  messages: string[];
  /** How many of them, from the first. */
  acknowledged: number;
}

export interface Seen {
  name: string;
  hub: "edge" | "core";
  streams: string[];
  /** It asked for only these. */
  level?: string;
  lines: (Line & { stream: string })[];
  troubles: string[];
}

export interface Search {
  stream: string;
  word: string;
  hits: Place[];
}

/** Senders write to the hub `edge`, which forwards to `core`. Each hub's data is in a folder of its name. */
export interface Evidence {
  sent: Sent[];
  seen: Seen[];
  searches: Search[];
}

/** All that is wrong, in words. Call it when the hubs have stopped. */
export function check(folder: string, { sent, seen, searches }: Evidence): string[] {
  const streams = [...new Set(sent.map(({ stream }) => stream))];
  const read = (hub: string) =>
    new Map(streams.map((stream) => [stream, linesOf(join(folder, hub, "streams", stream))]));
  const files = { edge: read("edge"), core: read("core") };

  return [
    ...streams.flatMap((stream) => [
      ...checkStream(stream, files.edge.get(stream)!, sent.filter((sender) => sender.stream === stream)),
      ...checkForwarded(stream, files.edge.get(stream)!, files.core.get(stream)!),
    ]),
    ...seen.flatMap((viewer) => checkViewer(viewer, files[viewer.hub])),
    ...checkSearches(searches, files.edge),
  ];
}

function checkStream(stream: string, lines: Line[], senders: Sent[]): string[] {
  const problems: string[] = [];
  const stored = new Map(senders.map(({ name }) => [name, [] as string[]]));
  for (const { file, offset, line } of lines) {
    const record = recordOf(line);
    if (record?._kind === "file") continue;
    const messages = stored.get(String(record?.msg).split(/n\d/, 1)[0]);
    if (messages) messages.push(record.msg);
    else problems.push(`${stream}/${file} has at ${offset} what nobody sent: ${line.slice(0, 300)}`);
  }

  for (const { name, messages, acknowledged } of senders) {
    if (acknowledged < messages.length) problems.push(`${name}: ${messages.length - acknowledged} never acknowledged`);
    const found = stored.get(name)!;
    problems.push(...compare(`${name} in the files`, messages.slice(0, Math.max(acknowledged, found.length)), found));
  }
  return problems;
}

function checkForwarded(stream: string, edge: Line[], core: Line[]): string[] {
  const marks = /,"_hub":"edge","_via":\["\w+"\]\}$/;
  const unmarked = core.map(({ line }) => marks.test(line) ? line.replace(marks, "}") : `without marks: ${line}`);
  return compare(`${stream} as forwarded`, edge.map(({ line }) => line), unmarked);
}

function checkViewer({ name, streams, level, lines, troubles }: Seen, files: Map<string, Line[]>): string[] {
  const placed = ({ file, offset, line }: Line) => `${file}:${offset} ${line}`;
  return troubles.map((trouble) => `${name} ${trouble}`).concat(streams.flatMap((stream) => {
    const wanted = files.get(stream)!.filter(({ line }) => !level || recordOf(line)?.level === level);
    return compare(
      `${stream} as ${name} saw it`,
      wanted.map(placed),
      lines.filter((it) => it.stream === stream).map(placed),
    );
  }));
}

function checkSearches(searches: Search[], files: Map<string, Line[]>): string[] {
  const text = ({ file, offset }: Place) => `${file}:${offset}`;
  const places = new Map<string, string>();
  for (const lines of files.values()) {
    for (const line of lines) places.set(String(recordOf(line.line)?.msg).split(" ", 1)[0], text(line));
  }
  return searches.filter(({ word, hits }) => hits.length !== 1 || text(hits[0]) !== places.get(word))
    .map(({ word, hits }) => `a search for ${word} gave [${hits.map(text)}], and it is at ${places.get(word)}`);
}

/** Says how two lists differ. */
function compare(what: string, wanted: string[], found: string[]): string[] {
  const owed = new Map<string, number>();
  for (const item of wanted) owed.set(item, (owed.get(item) ?? 0) + 1);

  const kinds = { lost: [] as string[], repeated: [] as string[], unknown: [] as string[] };
  for (const item of found) {
    const count = owed.get(item);
    if (count) owed.set(item, count - 1);
    else kinds[count === 0 ? "repeated" : "unknown"].push(item);
  }
  for (const [item, count] of owed) kinds.lost.push(...Array(count).fill(item));

  const problems = Object.entries(kinds).filter(([, items]) => items.length > 0)
    .map(([kind, items]) => `${what}: ${items.length} ${kind}, the first being ${items[0].slice(0, 200)}`);
  const astray = found.find((item, index) => item !== wanted[index]);
  return problems.length === 0 && astray ? [`${what}: out of order at ${astray.slice(0, 200)}`] : problems;
}

function recordOf(line: string) {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

function linesOf(folder: string): Line[] {
  const names = existsSync(folder) ? readdirSync(folder) : [];
  const files = new Set(names.flatMap((name) => /^(.*\.ndjson)(\.zst)?$/.exec(name)?.[1] ?? []));

  return [...files].sort().flatMap((file) => {
    const path = join(folder, file);
    const text = existsSync(path) ? readFileSync(path, "utf8") : unpacked(`${path}.zst`);
    let end = 0;
    return (text ? text.split(/(?<=\n)/) : []).map((piece) => {
      const offset = end;
      end += new TextEncoder().encode(piece).length;
      return { file, offset, line: piece.endsWith("\n") ? piece.slice(0, -1) : `without its line end: ${piece}` };
    });
  });
}

/** Zstandard's seekable format: frames, a table that starts each row with a frame's length, and a footer of 9 bytes. */
function unpacked(path: string): string {
  const bytes = readFileSync(path);
  const footer = bytes.length - 9;
  const rowBytes = bytes[footer + 4] & 0x80 ? 12 : 8;
  const decoder = new TextDecoder();
  let text = "";
  for (let row = footer - bytes.readUInt32LE(footer) * rowBytes, start = 0; row < footer; row += rowBytes) {
    const frame = bytes.subarray(start, start += bytes.readUInt32LE(row));
    text += decoder.decode(zstdDecompressSync(frame), { stream: true });
  }
  return text;
}
