import { levelOfNumber } from "../../../client/parse/level_names.ts";
import { isBlank } from "../../../client/parse/record_maker.ts";
import type { LineContext } from "../../../client/parse/stored_line.ts";
import type { Level } from "../../../client/protocol/record.ts";
import { Fields, optionalText } from "../records/fields.ts";
import { fittedLine } from "../records/fitted_line.ts";
import { LineContent } from "../records/line_content.ts";
import { streamFor } from "../records/stream_for.ts";
import type { StreamLines } from "../records/stream_lines.ts";
import { readSyslogMessage, type SyslogMessage } from "./syslog_message.ts";

/** For messages that name no application. */
export const SYSLOG_STREAM = "syslog";

const FACILITIES = ("kern user mail daemon auth syslog lpr news uucp cron authpriv ftp ntp audit alert clock " +
  "local0 local1 local2 local3 local4 local5 local6 local7").split(" ").map((name) => `"${name}"`);
const SEVERITIES = "emerg alert crit err warning notice info debug".split(" ").map((name) => `"${name}"`);

const PLAIN_NUMBER = /^(?:0|[1-9]\d{0,14})$/;

/** Makes records of syslog frames. */
export class SyslogRecords {
  #context: LineContext;
  #content: LineContent;
  #lines: StreamLines;

  constructor(context: LineContext, lines: StreamLines) {
    this.#context = context;
    this.#content = new LineContent(context);
    this.#lines = lines;
  }

  /** The time of receipt of the frames that follow, in milliseconds. */
  set now(now: number) {
    this.#content.times.now = now;
  }

  /** `address` is the sender's, and stands in for a host that the frame does not name. */
  add(frame: string, cut: number, address: string): void {
    if (cut === 0 && isBlank(frame)) return;
    const message = readSyslogMessage(withoutEndMarks(frame));
    const { text, stamp } = message;
    const time = stamp === undefined ? undefined : this.#content.times.readValue(stamp)?.time;
    const stated = message.priority === undefined ? undefined : levelOfNumber(message.priority % 8);

    const structure = cut === 0 ? this.#content.structure(text, time) : undefined;
    // Info is what a sender says when it does not know, so then the text may know better.
    const isSure = stated !== undefined && stated !== "info";
    const header = structure || (time && isSure) ? undefined : this.#content.header(text);
    const level: Level = structure?.level ?? (isSure ? stated : header?.level) ?? "info";

    const fields = ownFields(message, address).own("original_time", time ? undefined : optionalText(stamp));
    const draft = {
      time: time ?? structure?.time ?? header?.time ?? this.#content.times.receipt,
      level,
      msg: structure?.msg ?? text,
      members: fields.add(structure?.members ?? []).members,
      cut,
    };
    this.#lines.add(streamFor(message.app, SYSLOG_STREAM), fittedLine(draft, this.#context));
  }
}

function ownFields({ priority, host, app, pid, msgid, structuredData }: SyslogMessage, address: string): Fields {
  return new Fields().own("host", JSON.stringify(host ?? address))
    .own("app", optionalText(app))
    .own("pid", pid !== undefined && PLAIN_NUMBER.test(pid) ? pid : optionalText(pid))
    .own("msgid", optionalText(msgid))
    .own("facility", priority === undefined ? undefined : FACILITIES[priority >> 3])
    .own("severity", priority === undefined ? undefined : SEVERITIES[priority % 8])
    .ownLast("sd", structuredData);
}

/** Senders put LF, CRLF or NUL at the end of counted frames and datagrams too. */
function withoutEndMarks(frame: string): string {
  let end = frame.length;
  if (frame[end - 1] === "\0") end--;
  if (frame[end - 1] === "\n") end--;
  if (frame[end - 1] === "\r") end--;
  return frame.slice(0, end);
}
