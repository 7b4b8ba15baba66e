import { UserError } from "../protocol/user_error.ts";
import { type ContainerLine, ContainerLines } from "./container_lines.ts";
import { detectEncoding } from "./detect_encoding.ts";
import { chooseEncoding, unitOf } from "./encoding.ts";
import { firstLineRule } from "./first_line_rule.ts";
import { LineReader, type ReaderPlace } from "./line_reader.ts";
import type { ParseOptions } from "./parse_options.ts";
import { type Draft, RecordJoiner } from "./record_joiner.ts";
import { RecordMaker } from "./record_maker.ts";

export { looksBinary } from "./detect_encoding.ts";
export type { ParseOptions };

const PLACE_VERSION = 1;

/**
 * Plain JSON. A new parser given this, and the input from byte `offset` on, gives exactly the records not yet given.
 * Lines that were read but are still held travel in it, so `offset` never goes back.
 */
export interface ParserPlace extends ReaderPlace {
  version?: number;
  drafts?: Draft[];
  unfinished?: ContainerLine[];
}

export const NOT_UTF8 = "Some input is not UTF-8 and was read as Windows-1252. " +
  "If it is in another encoding, name that with --encoding.";

/** Turns the bytes of a log into stored-form lines, the same ones however the bytes are divided into reads. */
export class RecordParser {
  readonly #maker: RecordMaker;
  readonly #reader: LineReader;
  readonly #containers: ContainerLines;
  readonly #joiner: RecordJoiner;
  #records: string[] = [];

  constructor(options: ParseOptions = {}, place: ParserPlace = { offset: 0 }) {
    if ((place.version ?? PLACE_VERSION) > PLACE_VERSION) {
      throw new UserError("Cannot resume from a place that a newer Tailrace saved. Upgrade Tailrace.");
    }
    const maker = this.#maker = new RecordMaker(options);
    // More than a record can hold, so that JSON a little over the limit is still read as JSON.
    const longestLine = 2 * maker.maxRecordSize;

    const rule = options.multiline === undefined ? undefined : firstLineRule(options.multiline);
    const joiner = this.#joiner = new RecordJoiner(maker, (line) => this.#records.push(line), rule, place.drafts);
    const unwrapped = ({ text, cut, stream, envelope }: ContainerLine) => joiner.add(text, cut, stream, envelope);
    const containers = this.#containers = new ContainerLines(maker.times, longestLine, unwrapped, place.unfinished);
    this.#reader = new LineReader({
      encoding: options.encoding,
      longestLine,
      onLine: (line, cut) => containers.take(line, cut) || joiner.add(line, cut),
      onNotUtf8: () => maker.warnOnce(NOT_UTF8),
    }, place);
  }

  /** The records, without line ends, that these bytes complete. Keeps no reference to `bytes`. */
  push(bytes: Uint8Array): string[] {
    return this.#recordsOf(() => this.#reader.push(bytes));
  }

  /** For when the input is quiet: gives the record that waited for more lines, but not an unfinished line. */
  flush(): string[] {
    return this.#recordsOf(() => {
      this.#reader.flush();
      this.#joiner.flush();
    });
  }

  /** Gives everything, an unfinished line too. `push` may still follow. */
  end(): string[] {
    return this.#recordsOf(() => {
      this.#reader.end();
      this.#containers.end();
      this.#joiner.flush();
    });
  }

  get place(): ParserPlace {
    const place: ParserPlace = { version: PLACE_VERSION, ...this.#reader.place };
    // Copied through JSON, which also frees the large piece of input that each text was cut from.
    if (this.#joiner.drafts.length > 0) place.drafts = JSON.parse(JSON.stringify(this.#joiner.drafts));
    if (this.#containers.unfinished.length > 0) place.unfinished = structuredClone(this.#containers.unfinished);
    return place;
  }

  /** Whether `end` might give anything. */
  get holding(): boolean {
    return this.#reader.holding || this.#containers.unfinished.length > 0 || this.#joiner.drafts.length > 0;
  }

  #recordsOf(step: () => void): string[] {
    this.#maker.readClock();
    step();
    const records = this.#records;
    this.#records = [];
    return records;
  }
}

/** The place from which only what follows byte `offset` is read. `head` is the first bytes of the input. */
export function placeAtEnd(head: Uint8Array, offset: number, options: ParseOptions = {}): ParserPlace {
  if (offset === 0) return { version: PLACE_VERSION, offset };
  const detected = detectEncoding(head, true, options.encoding) ?? "";
  const unit = unitOf(chooseEncoding(detected, options.encoding));
  return { version: PLACE_VERSION, offset: offset - offset % unit, detected };
}
