import { levelOfWord } from "../../../client/parse/level_names.ts";
import { readStructuredData } from "./structured_data.ts";

/** One message, divided. Whatever is not understood stays in `text`. */
export interface SyslogMessage {
  priority?: number;
  /** As it is written. */
  stamp?: string;
  /** As in RFC 5424: `HOST APP PID MSGID`, with `-` for each that is missing. */
  names: string;
  /** JSON. */
  structuredData?: string;
  text: string;
}

const HIGHEST_PRIORITY = 191;
const BYTE_ORDER_MARK = "\ufeff";

const PRIORITY = /^<(\d{1,3})>/;
const RFC_5424 = /^<(\d{1,3})>1 (-|\d{4}-[^ ]{1,40}) ([^ ]{1,255} [^ ]{1,255} [^ ]{1,255} [^ ]{1,255})(?: |$)/;

// RFC 3164's own time, with the year or the fraction that some add; and the one that rsyslog forwards.
const MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)";
const CLOCK = String.raw`\d\d:\d\d:\d\d(?:\.\d{1,9})?`;
const STAMP = new RegExp(
  String.raw` ?(${MONTH} {1,2}\d\d? (?:\d{4} )?${CLOCK}|\d{4}-\d\d-\d\dT${CLOCK}(?:Z|[+-]\d\d:?\d\d)?):?(?: |$)`,
  "y",
);
const HOST = /([\w:][\w.:%-]{0,254})(?<![^:]:)(?: |$)/y;
const TAG = /([\w/(@.][^\s:[\]="{]{0,127})(?:\[([^\s\]]{1,128})\]:? ?|:(?: |$))/y;

export function readSyslogMessage(frame: string): SyslogMessage {
  const modern = RFC_5424.exec(frame);
  const header = modern ?? PRIORITY.exec(frame);
  const priority = Number(header?.[1]);
  if (!header || priority > HIGHEST_PRIORITY) return { names: "- - - -", text: withoutMark(frame) };
  return modern ? readRfc5424(frame, priority, modern) : readRfc3164(frame, priority, header[0].length);
}

function readRfc5424(frame: string, priority: number, header: RegExpExecArray): SyslogMessage {
  const rest = frame.slice(header[0].length);
  const data = rest[0] === "[" ? readStructuredData(rest) : undefined;
  const end = data?.end ?? (rest[0] === "-" ? 1 : 0);
  const isSound = end > 0 && (end === rest.length || rest[end] === " ");
  return {
    priority,
    stamp: unlessNil(header[2]),
    names: header[3],
    structuredData: isSound ? data?.json : undefined,
    text: withoutMark(isSound ? rest.slice(end + 1) : rest),
  };
}

/** `TIME HOST TAG[PID]: TEXT`, of which any but the text may be missing. A host comes only after a time. */
function readRfc3164(frame: string, priority: number, at: number): SyslogMessage {
  function take(pattern: RegExp, accepts: (match: RegExpExecArray) => boolean = () => true): (string | undefined)[] {
    pattern.lastIndex = at;
    const match = pattern.exec(frame);
    if (!match || !accepts(match)) return [];
    at = pattern.lastIndex;
    return match;
  }

  const stamp = take(STAMP)[1];
  // One word with nothing after it is the text, and so is a level.
  const host = stamp && take(HOST, ([whole, name]) => at + whole.length < frame.length && !isLoudLevel(name))[1];
  const [, app = "-", pid = "-"] = take(TAG, ([whole, name, pid]) => {
    if (pid !== undefined) return stamp !== undefined || whole.includes("]:");
    return stamp === undefined ? !levelOfWord(name) : !isLoudLevel(name);
  });
  return { priority, stamp, names: `${host ?? "-"} ${app} ${pid} -`, text: withoutMark(frame.slice(at)) };
}

function isLoudLevel(word: string): boolean {
  return word[0] <= "Z" && word === word.toUpperCase() && levelOfWord(word) !== undefined;
}

export function unlessNil(value: string): string | undefined {
  return value === "-" ? undefined : value;
}

function withoutMark(text: string): string {
  return text[0] === BYTE_ORDER_MARK ? text.slice(1) : text;
}
