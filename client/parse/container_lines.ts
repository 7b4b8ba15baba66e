import { readObject, stringOf } from "./json_members.ts";
import { RESERVED_KEYS } from "./known_fields.ts";
import type { Envelope } from "./record_maker.ts";
import type { TimeReader } from "./time_reader.ts";
import { utf8Length } from "./utf8.ts";

/** What a container printed on one of its output streams: a line, or a part of one. */
export interface ContainerLine {
  stream: string;
  text: string;
  cut: number;
  envelope: Envelope;
}

interface Part extends ContainerLine {
  isLast: boolean;
}

const CRI = /^(\d{4}-\d\d-\d\dT[\d:.]{8,18}(?:Z|[+-]\d\d:\d\d)) (stdout|stderr) ([FP])(?::\S{0,40})?(?: |$)/;
const DOCKER_KEYS = ["log", "stream", "time"];

/** Unwraps the lines of Docker's JSON files and of CRI files, and joins those that the runtime split. */
export class ContainerLines {
  /** At most one for each of the two output streams. */
  readonly unfinished: ContainerLine[];

  constructor(
    private readonly times: TimeReader,
    private readonly longestLine: number,
    private readonly onLine: (line: ContainerLine) => void,
    unfinished: ContainerLine[] = [],
  ) {
    this.unfinished = structuredClone(unfinished);
  }

  /** False if `line` is not a container runtime's. */
  take(line: string, cut: number): boolean {
    const part = line[0] === "{" ? this.#dockerPart(line) : line[10] === "T" ? this.#criPart(line, cut) : undefined;
    if (!part) return false;

    const index = this.unfinished.findIndex(({ stream }) => stream === part.stream);
    const { isLast, ...next } = part;
    const joined = index < 0 ? next : this.#append(this.unfinished.splice(index, 1)[0], next);
    if (isLast) this.#give(joined);
    else this.unfinished.push(joined);
    return true;
  }

  end(): void {
    for (const line of this.unfinished.splice(0)) this.#give(line);
  }

  #give(line: ContainerLine): void {
    // A container with a terminal ends its lines in CRLF.
    this.onLine(line.text.endsWith("\r") ? { ...line, text: line.text.slice(0, -1) } : line);
  }

  #append(start: ContainerLine, next: ContainerLine): ContainerLine {
    if (start.cut > 0 || start.text.length > this.longestLine) {
      return { ...start, cut: start.cut + utf8Length(next.text) + next.cut };
    }
    return { ...start, text: start.text + next.text, cut: next.cut };
  }

  #criPart(line: string, cut: number): Part | undefined {
    const match = CRI.exec(line);
    const time = match && this.times.readValue(match[1])?.time;
    if (!time) return undefined;
    const [prefix, , stream, tag] = match;
    const envelope = { time, members: [{ key: "stream", json: `"${stream}"` }] };
    return { stream, text: line.slice(prefix.length), cut, envelope, isLast: tag === "F" };
  }

  #dockerPart(line: string): Part | undefined {
    if (!line.includes('"log"') || !line.includes('"std')) return undefined;
    const object = readObject(line.trimEnd());
    if (!object || object.depth > 2) return undefined;

    const { members } = object;
    const [log, stream, written] = DOCKER_KEYS.map((key) => stringOf(members.find((m) => m.key === key)?.json ?? ""));
    const time = written && this.times.readValue(written)?.time;
    if (log === undefined || !time || (stream !== "stdout" && stream !== "stderr")) return undefined;

    const kept = members.filter(({ key }) => key !== "log" && key !== "time");
    if (kept.length !== members.length - 2 || kept.some(({ key }) => RESERVED_KEYS.includes(key))) return undefined;
    const isLast = log.endsWith("\n");
    return { stream, text: isLast ? log.slice(0, -1) : log, cut: 0, envelope: { time, members: kept }, isLast };
  }
}
