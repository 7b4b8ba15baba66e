import type { Source } from "./sources.ts";
import { isPrecise } from "./stamps.ts";
import type { SyslogMessage } from "./syslog_message.ts";

const [SPACE, DOT, ZERO, NINE, COLON] = [0x20, 0x2e, 0x30, 0x39, 0x3a];
const LONGEST_HEADER = 256;
const REMEMBERED_HEADERS = 4096;

/** In `<34>1 TIME HOST APP PID MSGID - `. */
const SPACES_IN_RFC_5424 = 7;
const RFC_5424 = /^<\d+>1 .* - $/;

/** What a frame's header says. `stamped` is its time as a record has it. */
export interface Heading extends Omit<SyslogMessage, "names"> {
  stamped: string | undefined;
  source: Source;
}

interface Known {
  header: Uint8Array;
  fractionEnd: number;
  address: string;
  priority: number | undefined;
  source: Source;
  /** Up to the fraction, if the header has one. */
  time: string | undefined;
}

/**
 * Under load, most frames have the header of a recent one but for the fraction of a second. Knowing those by their bytes
 * takes half the time of reading them. It is for frames of ASCII, where a byte is a character.
 */
export class KnownHeaders {
  /** By a hash. Two that share one take turns. */
  #known = new Map<number, Known>();
  // Of the header that was last looked for. Its length is 0 if it has no usual end.
  #hash = 0;
  #length = 0;
  #fractionStart = 0;
  #fractionEnd = 0;

  forget(): void {
    this.#known.clear();
  }

  /** The frame is in `bytes` from `start` on. */
  find(frame: string, bytes: Uint8Array, start: number, address: string): Heading | undefined {
    this.#measure(bytes, start, Math.min(frame.length, LONGEST_HEADER));
    const known = this.#known.get(this.#hash);
    const [from, to] = [this.#fractionStart, this.#fractionEnd];
    if (known?.header.length !== this.#length || known.fractionEnd !== to || known.address !== address) {
      return undefined;
    }

    const { header, priority, source, time } = known;
    for (let at = 0; at < from; at++) if (header[at] !== bytes[start + at]) return undefined;
    for (let at = to; at < header.length; at++) if (header[at] !== bytes[start + at]) return undefined;
    const stamped = from < to ? time + frame.slice(from, to) + "Z" : time;
    return { priority, stamped, source, text: frame.slice(header.length) };
  }

  /** Takes how the frame that was just not found has been read, if no other text after its header could change that. */
  learn(frame: string, bytes: Uint8Array, start: number, address: string, heading: Heading): void {
    const { priority, stamp, stamped, source, structuredData, text } = heading;
    if (!stamp || !stamped || structuredData || frame.length - text.length !== this.#length) return;
    const written = frame.slice(0, this.#length);
    const endsInTag = written.endsWith(": ") && source.members.some(({ key }) => key === "app");
    const digits = this.#fractionEnd - this.#fractionStart;
    if (!(endsInTag || RFC_5424.test(written)) || (digits > 0 && !isPrecise(stamp))) return;

    if (this.#known.size >= REMEMBERED_HEADERS) this.forget();
    const header = new Uint8Array(bytes.subarray(start, start + this.#length));
    const time = digits > 0 ? stamped.slice(0, -digits - "Z".length) : stamped;
    this.#known.set(this.#hash, { header, fractionEnd: this.#fractionEnd, address, priority, source, time });
  }

  #measure(bytes: Uint8Array, start: number, reach: number): void {
    let hash = 0;
    this.#length = this.#fractionStart = this.#fractionEnd = 0;
    for (let at = start, end = start + reach, spaces = 0; at < end; at++) {
      const byte = bytes[at];
      hash = Math.imul(hash ^ byte, 0x01000193);
      if (byte > DOT) continue;

      if (byte === DOT && this.#fractionEnd === 0 && bytes[at - 3] === COLON) {
        this.#fractionStart = at + 1 - start;
        while (at + 1 < end && bytes[at + 1] >= ZERO && bytes[at + 1] <= NINE) at++;
        this.#fractionEnd = at + 1 - start;
      } else if (byte === SPACE && (++spaces === SPACES_IN_RFC_5424 || bytes[at - 1] === COLON)) {
        this.#length = at + 1 - start;
        break;
      }
    }
    this.#hash = hash >>> 2;
  }
}
