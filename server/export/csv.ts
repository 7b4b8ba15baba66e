// RFC 4180. Values are taken from the line's own text, so numbers keep their digits.
import { type Member, readObject } from "../../client/parse/json_members.ts";
import { REST_COLUMN, STREAM_COLUMN } from "../../client/protocol/export_format.ts";

// Spreadsheets skip white space before they look, and East Asian ones also take the full-width signs.
const MAY_BE_FORMULA = /^[\t\r\n]|^[\s\p{C}]*[=+\-@＝＋－＠]/u;

// Where the list separator is a semicolon, a spreadsheet does not see our quotes, and starts a cell after each
// semicolon or line end. One that splits at tabs does the same.
const FORMULA_AFTER_SEPARATOR = /(?<=[;\t\r\n])(?=[" ]*[=+\-@＝＋－＠])/gu;
const NEEDS_QUOTES = /[",;\t\r\n]/;

export function csvHeader(columns: readonly string[]): string {
  return rowOf(columns.map(textCell));
}

export function csvRow(stream: string, line: string, columns: readonly string[]): string {
  // A damaged line is kept, as a message.
  const members = readObject(line)?.members ?? [{ key: "msg", json: JSON.stringify(line) }];
  return rowOf(columns.map((column) => {
    if (column === STREAM_COLUMN) return stream;
    if (column === REST_COLUMN) return restCell(members.filter(({ key }) => !columns.includes(key) || isOurs(key)));
    return valueCell(valueAt(members, column));
  }));
}

function isOurs(column: string): boolean {
  return column === STREAM_COLUMN || column === REST_COLUMN;
}

/** A key of that very name wins over a path through objects, and the last of a repeated key wins, as in JSON.parse. */
function valueAt(members: Member[], path: string): string | undefined {
  const exact = members.findLast(({ key }) => key === path);
  if (exact) return exact.json;

  for (const { key, json } of members.toReversed()) {
    if (!path.startsWith(`${key}.`)) continue;
    const inner = valueAt(readObject(json)?.members ?? [], path.slice(key.length + 1));
    if (inner !== undefined) return inner;
  }
}

function valueCell(json = ""): string {
  if (json.startsWith('"')) return textCell(JSON.parse(json));
  // A negative number is no formula, and must stay a number.
  return /^[[{]/.test(json) ? jsonCell(json) : json;
}

function restCell(members: Member[]): string {
  if (members.length === 0) return "";
  return jsonCell(`{${members.map(({ key, json }) => `${JSON.stringify(key)}:${json}`).join(",")}}`);
}

/** In JSON a semicolon can only be inside a string, where an escape disarms it and leaves the value as it was. */
function jsonCell(json: string): string {
  return textCell(json.replace(/[\t\r]/g, " ").replaceAll(";", "\\u003b"));
}

function textCell(text: string): string {
  const inert = (MAY_BE_FORMULA.test(text) ? "'" : "") + text.replace(FORMULA_AFTER_SEPARATOR, "'");
  return NEEDS_QUOTES.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function rowOf(cells: string[]): string {
  // Readers skip a blank line.
  return `${cells.join(",") || '""'}\r\n`;
}
