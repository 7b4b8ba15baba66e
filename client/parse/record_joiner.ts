import type { Level } from "../protocol/record.ts";
import { withoutAnsi } from "./ansi.ts";
import { type Envelope, type Header, isBlank, type RecordMaker } from "./record_maker.ts";
import { composePrefix, continuation, type Line, type Shape } from "./continuation.ts";
import { utf8Length } from "./utf8.ts";

/** A record that has not been given yet. Plain JSON, since a parser's place holds it. */
export interface Draft extends Shape {
  /** Lines join only within one lane: a container's output stream, or a service of Docker Compose. */
  lane: string;
  text: string;
  cut: number;
  /** Whether a later line may still join it. */
  open: boolean;
  /** `text` is the stored line already. */
  done?: boolean;
  /** Its first line did not say what it is, so the whole text is read when it is complete. */
  unread?: boolean;
  /** Blank lines since its last line. They become part of it only if another line does. */
  blanks: number;
  /** The bytes that `text` takes in a record, once a line has been joined to it. */
  size?: number;
  time: string | undefined;
  level: Level | undefined;
  envelope: Envelope | undefined;
}

/** Records wait behind an open one of another lane, to keep their order, until there are this many. */
const MAX_DRAFTS = 64;
/** Or until the log's own times show that the open one's lane has been quiet this long. */
const LONGEST_WAIT_MS = 1000;
/** More blank lines than this end a record. */
const MAX_BLANKS = 3;

/** Gathers lines into records, and gives the records in the order of their first lines. */
export class RecordJoiner {
  drafts: Draft[];

  /** `isFirstLine` is the user's own rule, which replaces the built-in ones. */
  constructor(
    private readonly maker: RecordMaker,
    private readonly onRecord: (line: string) => void,
    private readonly isFirstLine: ((line: string) => boolean) | undefined,
    drafts: Draft[] = [],
  ) {
    this.drafts = structuredClone(drafts);
  }

  add(text: string, cut: number, lane = "", envelope?: Envelope): void {
    if (isBlank(text)) this.#addBlank(lane);
    else if (this.isFirstLine) this.#addByRule(text, cut, lane, envelope);
    else this.#addByShape(text, cut, lane, envelope);
    this.#giveClosed();
  }

  flush(): void {
    for (const draft of this.drafts.splice(0)) this.#give(draft);
  }

  #addBlank(lane: string): void {
    const last = this.#openIn(lane).at(-1);
    if (last && ++last.blanks > MAX_BLANKS && !this.isFirstLine) this.#close(lane);
  }

  #addByRule(text: string, cut: number, lane: string, envelope?: Envelope): void {
    const draft = { ...newDraft(text, cut, lane, envelope), unread: true };
    const open = this.#openIn(lane);
    if (open.length > 0 && !this.isFirstLine!(withoutAnsi(text)) && this.#join(open, draft)) return;
    this.#start(draft);
  }

  #addByShape(text: string, cut: number, lane: string, envelope?: Envelope): void {
    const draft = newDraft(text, cut, lane, envelope);
    const isNested = text.charCodeAt(0) <= 0x20 && this.#openIn(lane).at(-1)?.within !== undefined;
    const stored = cut === 0 && !isNested ? this.maker.structured(text, envelope) : undefined;
    if (stored !== undefined) return this.#start(Object.assign(draft, { text: stored, done: true, open: false }));

    let plain = withoutAnsi(text);
    const prefix = composePrefix(plain);
    if (prefix) {
      draft.lane += prefix.service;
      plain = plain.slice(prefix.length);
    }
    const header = this.maker.header(plain, envelope);
    draft.time = header.time;
    draft.level = header.level;
    draft.hasHeader = header.stamp !== undefined || header.level !== undefined;

    // Nearly every line of a log has a time and starts with a digit or a bracket, as no line of a trace does.
    const opensPlainly = plain[0] === "[" || (plain[0] >= "0" && plain[0] <= "9");
    if (header.stamp && opensPlainly && !prefix) return this.#start(draft);
    this.#place(draft, lineOf(plain, header, prefix !== undefined));
  }

  #place(draft: Draft, line: Line): void {
    const open = this.#openIn(draft.lane);
    const { joins, waits, shape } = continuation(open, line);
    if (joins > 0 && this.#join(open.slice(-joins), draft)) {
      const joined = open[open.length - joins];
      Object.assign(joined, shape);
      if (shape.takesLevel) joined.level ??= draft.level;
      for (const earlier of open.slice(0, -joins)) earlier.open &&= waits > 0;
      if (shape.within === "nothing") this.#close(draft.lane);
      return;
    }
    for (const earlier of open.slice(0, open.length - waits)) earlier.open = false;
    if (shape.within === "json") draft.unread = true;
    this.drafts.push(Object.assign(draft, shape));
  }

  /** Makes one record of `drafts` and `last`. One that would be too large is not made, so that no line is cut. */
  #join(drafts: Draft[], last: Draft): boolean {
    const parts = [...drafts, last];
    const size = parts.reduce((sum, part) => sum + (part.size ?? sizeOf(part.text)) + 2 * part.blanks, 0);
    const [first] = parts;
    if (size > this.maker.textRoom(first.envelope) || parts.some((part) => part.cut > 0)) return false;

    for (const part of parts.slice(1)) {
      first.text += "\n".repeat(first.blanks + 1) + part.text;
      first.blanks = part.blanks;
    }
    first.size = size;
    if (drafts.length > 1) this.drafts = this.drafts.filter((draft) => draft === first || !drafts.includes(draft));
    return true;
  }

  #start(draft: Draft): void {
    this.#close(draft.lane);
    this.drafts.push(draft);
  }

  #openIn(lane: string): Draft[] {
    return this.drafts.filter((draft) => draft.open && draft.lane === lane);
  }

  #close(lane: string): void {
    for (const draft of this.drafts) if (draft.lane === lane) draft.open = false;
  }

  #giveClosed(): void {
    while (this.drafts.length > 0 && (!this.drafts[0].open || this.#isOverdue() || this.#holdsTooMuch())) {
      this.#give(this.drafts.shift()!);
    }
  }

  #isOverdue(): boolean {
    const [first, last] = [this.drafts[0], this.drafts[this.drafts.length - 1]];
    return first.lane !== last.lane && millisecondsOf(last) - millisecondsOf(first) > LONGEST_WAIT_MS;
  }

  #holdsTooMuch(): boolean {
    if (this.drafts.length === 1) return false;
    const length = this.drafts.reduce((sum, draft) => sum + draft.text.length, 0);
    return this.drafts.length > MAX_DRAFTS || length > 2 * this.maker.maxRecordSize;
  }

  #give({ text, time, level, cut, envelope, done, unread }: Draft): void {
    if (done) this.onRecord(text);
    else if (unread) this.onRecord(this.maker.record(text, cut, envelope));
    else this.onRecord(this.maker.text(text, time, level, cut, envelope));
  }
}

function newDraft(text: string, cut: number, lane: string, envelope: Envelope | undefined): Draft {
  return { lane, text, cut, open: true, blanks: 0, time: undefined, level: undefined, envelope, hasHeader: false };
}

function millisecondsOf({ envelope, time }: Draft): number {
  return Date.parse(envelope?.time ?? time ?? "");
}

function lineOf(plain: string, { stamp, level }: Header, isPrefixed: boolean): Line {
  // `docker compose logs --timestamps` puts a time before every line, those of a trace too.
  const isWrapped = isPrefixed && stamp?.start === 0 && stamp.end === 30 && plain[29] === "Z";
  if (isWrapped) {
    return { text: plain.slice(31), stampEnd: /^\[?\d\d/.test(plain.slice(31)) ? 0 : -1, level: undefined };
  }
  return { text: plain, stampEnd: stamp?.end ?? -1, level };
}

/** With its quotes, which leaves room for the line end that joins it. */
function sizeOf(text: string): number {
  return utf8Length(JSON.stringify(text));
}
