import { compact, isJson, stringOf } from "./json_members.ts";
import { isBlank, type RecordMaker } from "./record_maker.ts";
import { utf8Length } from "./utf8.ts";

/** Makes a record of each element of a JSON array that arrives in pieces. Its memory is bounded by one record. */
export class JsonArrayReader {
  /** Once the array has closed, or has turned out not to be JSON: the text from there on that was pushed. */
  rest: string | undefined;
  /** Whether the closing bracket has come. */
  closed = false;

  #depth = 0;
  #inString = false;
  #escaped = false;
  #element = "";
  #cut = 0;

  constructor(private readonly maker: RecordMaker) {}

  /** The first piece starts with the opening bracket, or with white space before it. */
  push(text: string): string[] {
    const records: string[] = [];
    let start = 0;
    for (let index = 0; index < text.length; index++) {
      const character = text[index];
      if (this.#inString) {
        // No JSON string spans lines. What follows is safer read as text than by counting brackets.
        if (character === "\n") return this.#stop(records, text, start, index);
        this.#inString = this.#escaped || character !== '"';
        this.#escaped = !this.#escaped && character === "\\";
      } else if (character === '"') {
        this.#inString = true;
      } else if (character === "[" || character === "{") {
        if (++this.#depth === 1) start = index + 1;
      } else if ((character === "]" || character === "}") && --this.#depth === 0) {
        this.closed = true;
        return this.#stop(records, text, start, index);
      } else if (character === "," && this.#depth === 1) {
        this.#keep(text.slice(start, index));
        records.push(...this.end());
        start = index + 1;
      }
    }
    if (this.#depth > 0) this.#keep(text.slice(start));
    return records;
  }

  /** Gives the element that is under way, as text if it is not whole. */
  end(): string[] {
    const element = this.#element.trim();
    const cut = this.#cut;
    this.#element = "";
    this.#cut = 0;

    const isWhole = cut === 0 && isJson(element);
    const text = isWhole ? stringOf(element) ?? (/[\r\n]/.test(element) ? compact(element) : element) : element;
    return isBlank(text) ? [] : [this.maker.record(text, cut)];
  }

  #stop(records: string[], text: string, start: number, end: number): string[] {
    this.#keep(text.slice(start, end));
    this.rest = text.slice(end + 1);
    return records.concat(this.end());
  }

  #keep(text: string): void {
    // Indentation can make an element several times as long as its record.
    if (this.#element.length > 4 * this.maker.maxRecordSize) this.#cut += utf8Length(text);
    else this.#element += text;
  }
}
