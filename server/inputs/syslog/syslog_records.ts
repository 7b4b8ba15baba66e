import { mayNameLevel } from "../../../client/parse/find_level.ts";
import type { Member } from "../../../client/parse/json_members.ts";
import { levelOfNumber } from "../../../client/parse/level_names.ts";
import { fieldsText, recordLine } from "../../../client/parse/record_line.ts";
import { isBlank } from "../../../client/parse/record_maker.ts";
import type { LineContext } from "../../../client/parse/stored_line.ts";
import { fitsIn } from "../../../client/parse/utf8.ts";
import { DEFAULT_LIMITS } from "../../../client/protocol/limits.ts";
import type { Level } from "../../../client/protocol/record.ts";
import { Fields, HUB_KEYS, optionalText } from "../records/fields.ts";
import { fittedLine } from "../records/fitted_line.ts";
import { LineContent } from "../records/line_content.ts";
import type { StreamLines } from "../records/stream_lines.ts";
import { type Heading, KnownHeaders } from "./known_headers.ts";
import { Sources } from "./sources.ts";
import { Stamps } from "./stamps.ts";
import { readSyslogMessage } from "./syslog_message.ts";

const NO_MEMBERS: Member[] = [];

/** Comparing each key with each is the quickest way to find a clash among this many. */
const FEW_MEMBERS = 24;

/** Makes records of syslog frames. */
export class SyslogRecords {
  #context: LineContext;
  #content: LineContent;
  #lines: StreamLines;
  #stamps: Stamps;
  #sources = new Sources();
  #headers = new KnownHeaders();

  constructor(context: LineContext, lines: StreamLines) {
    this.#context = context;
    this.#content = new LineContent(context);
    this.#stamps = new Stamps(this.#content.times);
    this.#lines = lines;
  }

  /** The time of receipt of the frames that follow, in milliseconds. */
  set now(now: number) {
    // A header without a year means something else at another time.
    if (Math.floor(now / 1000) !== Math.floor(this.#content.times.now / 1000)) this.#headers.forget();
    this.#content.times.now = now;
  }

  /** `address` is the sender's. The rest is as a `Framer` gives it. */
  add(frame: string, cut: number, address: string, read?: Uint8Array, start: number = 0): void {
    if (cut === 0 && isBlank(frame)) return;
    const heading = this.#heading(withoutEndMarks(frame), address, read, start);
    const { text, stamp, stamped, priority, structuredData, source } = heading;
    const stated = priority === undefined ? undefined : levelOfNumber(priority % 8);

    const structure = cut === 0 ? this.#content.structure(text, stamped) : undefined;
    // Info is what a sender says when it does not know, so then the text may know better.
    const isSure = stated !== undefined && stated !== "info";
    const header = structure || (stamped && (isSure || !mayNameLevel(text))) ? undefined : this.#content.header(text);
    const level: Level = structure?.level ?? (isSure ? stated : header?.level) ?? "info";
    const time = stamped ?? structure?.time ?? header?.time ?? this.#content.times.receipt;
    const msg = structure?.msg ?? text;

    const parsed = structure?.members ?? NO_MEMBERS;
    const unread = stamped ? undefined : stamp;
    if (cut === 0 && !unread && !structuredData && haveOwnKeys(parsed, source.members)) {
      // Most records need nothing renamed or cut.
      const line = recordLine(time, level, msg, source.text + fieldsText(parsed));
      if (fitsIn(line, this.#context.maxRecordSize ?? DEFAULT_LIMITS.maxRecordSize)) {
        return this.#lines.add(source.stream, line);
      }
    }

    const { members } = new Fields().add(source.members).own("original_time", optionalText(unread))
      .ownLast("sd", structuredData).add(parsed);
    this.#lines.add(source.stream, fittedLine({ time, level, msg, members, cut }, this.#context));
  }

  #heading(frame: string, address: string, read: Uint8Array | undefined, start: number): Heading {
    const known = read && this.#headers.find(frame, read, start, address);
    if (known) return known;

    const message = readSyslogMessage(frame);
    const { priority, stamp, structuredData, text } = message;
    const stamped = stamp === undefined ? undefined : this.#stamps.timeOf(stamp);
    const heading = { priority, stamped, source: this.#sources.of(message, address), text, stamp, structuredData };
    if (read) this.#headers.learn(frame, read, start, address, heading);
    return heading;
  }
}

function haveOwnKeys(members: Member[], others: Member[]): boolean {
  return members.length <= FEW_MEMBERS && members.every(({ key }, index) => {
    const isSame = (other: Member) => other.key === key;
    return !HUB_KEYS.has(key) && !others.some(isSame) && members.findIndex(isSame) === index;
  });
}

/** Senders put LF, CRLF or NUL at the end of counted frames and datagrams too. */
function withoutEndMarks(frame: string): string {
  let end = frame.length;
  if (frame[end - 1] === "\0") end--;
  if (frame[end - 1] === "\n") end--;
  if (frame[end - 1] === "\r") end--;
  return end === frame.length ? frame : frame.slice(0, end);
}
