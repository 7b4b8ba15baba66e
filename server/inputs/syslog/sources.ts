import type { Member } from "../../../client/parse/json_members.ts";
import { fieldsText } from "../../../client/parse/record_line.ts";
import { Fields, optionalText } from "../records/fields.ts";
import { streamFor } from "../records/stream_for.ts";
import { type SyslogMessage, unlessNil } from "./syslog_message.ts";

/** For messages that name no application. */
export const SYSLOG_STREAM = "syslog";

const FACILITIES = ("kern user mail daemon auth syslog lpr news uucp cron authpriv ftp ntp audit alert clock " +
  "local0 local1 local2 local3 local4 local5 local6 local7").split(" ");
const SEVERITIES = "emerg alert crit err warning notice info debug".split(" ");

const PLAIN_NUMBER = /^(?:0|[1-9]\d{0,14})$/;
const REMEMBERED_SOURCES = 4096;

/** What the records of messages with one header, but for its time, have in common. */
export interface Source {
  stream: string;
  members: Member[];
  /** The members as a line has them. */
  text: string;
}

/** Remembers the sources that it has seen, since working one out is much of the work on a message. */
export class Sources {
  /** By priority, then by names. */
  #known = new Map<number | undefined, Map<string, Source>>();
  #count = 0;

  /** `address` is the sender's, and stands in for a host that the message does not name. */
  of({ priority, names }: SyslogMessage, address: string): Source {
    const key = names[0] === "-" && names[1] === " " ? address + names.slice(1) : names;
    return this.#known.get(priority)?.get(key) ?? this.#learn(priority, copied(key));
  }

  #learn(priority: number | undefined, names: string): Source {
    if (++this.#count % REMEMBERED_SOURCES === 0) this.#known.clear();
    const source = sourceOf(priority, names);
    this.#known.getOrInsert(priority, new Map()).set(names, source);
    return source;
  }
}

function sourceOf(priority: number | undefined, names: string): Source {
  const [host, app, pid, msgid] = names.split(" ").map(unlessNil);
  const { members } = new Fields().own("host", optionalText(host))
    .own("app", optionalText(app))
    .own("pid", pid !== undefined && PLAIN_NUMBER.test(pid) ? pid : optionalText(pid))
    .own("msgid", optionalText(msgid))
    .own("facility", priority === undefined ? undefined : optionalText(FACILITIES[priority >> 3]))
    .own("severity", priority === undefined ? undefined : optionalText(SEVERITIES[priority % 8]));
  return { stream: streamFor(app, SYSLOG_STREAM), members, text: copied(fieldsText(members)) };
}

/** In one piece, and no longer a slice that keeps the whole read in memory. */
function copied(text: string): string {
  return JSON.parse(JSON.stringify(text));
}
