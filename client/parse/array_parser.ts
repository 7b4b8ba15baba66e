import { isUtf8 } from "node:buffer";
import { decodeLine } from "./decode_line.ts";
import { detectEncoding } from "./detect_encoding.ts";
import { chooseEncoding, type Decoder, decoderFor, UTF8 } from "./encoding.ts";
import { JsonArrayReader } from "./json_array.ts";
import { joinBytes } from "./line_reader.ts";
import type { ParseOptions } from "./parse_options.ts";
import { RecordMaker } from "./record_maker.ts";
import { NOT_UTF8, RecordParser } from "./record_parser.ts";
import { wholeCharacters } from "./utf8.ts";

const SAMPLE_BYTES = 4096;
const UNDECIDED = /^(?:\[\s*(?:\{\s*|\]\s*)?)?$/;
const ARRAY_START = /^\[(?:\s*\{\s*["}]|\s*\]\s*$|[ \t]*[\r\n]\s*"|"(?:[^"\\\n]|\\.)*"(?:, ?"|\]\s*$))/;

/** Whether an input that starts with `head` is a JSON array of records. Undefined while that is open and not `final`. */
export function startsJsonArray(head: Uint8Array, final: boolean, options: ParseOptions): boolean | undefined {
  const sample = head.subarray(0, SAMPLE_BYTES);
  const text = decoderFor(encodingOf(sample, options)).decode(sample, { stream: true }).trimStart();
  if (!final && head.length < SAMPLE_BYTES && UNDECIDED.test(text)) return undefined;

  // `[{"user":7}] signed in` is a line of text.
  const lineEnd = text.search(/[\r\n]/);
  return ARRAY_START.test(text) && (lineEnd < 0 || /[[\]{},"\d]$/.test(text.slice(0, lineEnd).trimEnd()));
}

function encodingOf(head: Uint8Array, options: ParseOptions): string {
  return chooseEncoding(detectEncoding(head, true, options.encoding) ?? "", options.encoding);
}

/** Like `RecordParser`, for an input of one or more JSON arrays, of any size. What follows them is read as lines. */
export class ArrayParser {
  readonly #maker: RecordMaker;
  readonly #decoder: Decoder;
  readonly #lines: RecordParser;
  #array: JsonArrayReader | undefined;
  #isInLines = false;

  constructor(head: Uint8Array, options: ParseOptions) {
    const encoding = encodingOf(head, options);
    this.#maker = new RecordMaker(options);
    this.#decoder = encoding === UTF8 ? lenientDecoder(() => this.#maker.warnOnce(NOT_UTF8)) : decoderFor(encoding);
    this.#lines = new RecordParser({ ...options, encoding: UTF8 });
  }

  push(bytes: Uint8Array): string[] {
    return this.#read(this.#decoder.decode(bytes, { stream: true }));
  }

  flush(): string[] {
    return this.#lines.flush();
  }

  end(): string[] {
    const records = this.#read(this.#decoder.decode(new Uint8Array()));
    if (this.#array) this.#maker.warnOnce("A JSON array has no closing bracket. Its file may have been cut short.");
    return records.concat(this.#array?.end() ?? [], this.#lines.end());
  }

  #read(text: string): string[] {
    const records: string[][] = [];
    this.#maker.readClock();
    while (!this.#isInLines) {
      if (!this.#array) {
        text = text.trimStart();
        if (text === "") return records.flat();
        this.#isInLines = !/^\[(?:[\s{"\]]|$)/.test(text);
        if (this.#isInLines) break;
        this.#array = new JsonArrayReader(this.#maker);
      }
      records.push(this.#array.push(text));
      if (this.#array.rest === undefined) return records.flat();
      text = this.#array.rest;
      this.#isInLines = !this.#array.closed;
      this.#array = undefined;
    }
    return records.flat().concat(this.#lines.push(new TextEncoder().encode(text)));
  }
}

/** UTF-8, and Windows-1252 where it is not. */
function lenientDecoder(onNotUtf8: () => void): Decoder {
  let carried: Uint8Array = new Uint8Array();
  return {
    decode(piece, options) {
      const bytes = joinBytes(carried, piece);
      const whole = bytes.subarray(0, options?.stream ? wholeCharacters(bytes) : bytes.length);
      carried = bytes.slice(whole.length);
      if (!isUtf8(whole)) onNotUtf8();
      return decodeLine(whole);
    },
  };
}
