import { deepEqual, equal, match, ok, throws } from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { decodeLine } from "../../../client/parse/decode_line.ts";
import { looksBinary, placeAtEnd, RecordParser } from "../../../client/parse/record_parser.ts";
import { MIB } from "../../../client/protocol/limits.ts";
import { FIXED, linesOf, messagesOf, rawBytes, recordsOf, utf16, utf8, warningsOf } from "../../support/parsing.ts";
import { seededRandom } from "../../support/random.ts";

const TEXTS = [
  '2024-03-15 09:30:05 WARN café 😀 上\n\n{"msg":"日本"}\nlast',
  "Привет, мир\nвторая\n",
  "日本語のログ\n二行目\n",
  "at 上海\nnext\n",
  "\nafter a blank line\n",
  "a\nb\n",
];

function utf32(text: string) {
  return new Uint8Array(Uint32Array.from([...text], (character) => character.codePointAt(0)!).buffer);
}

Deno.test("byte-order marks, UTF-16, CRLF and CR give the same records as clean UTF-8", () => {
  for (const clean of TEXTS) {
    for (const text of ["\n", "\r\n", "\r"].map((end) => clean.replaceAll("\n", end))) {
      const marked = `\ufeff${text}`;
      const forms = [utf8(text), utf8(marked), utf32(marked)];
      for (const order of ["le", "be"] as const) forms.push(utf16(text, order), utf16(marked, order));
      forms.forEach((bytes, form) => {
        deepEqual(linesOf(bytes), linesOf(clean), `form ${form} of ${JSON.stringify(text)}`);
        equal(looksBinary(bytes), false);
      });
    }
  }
});

Deno.test("bytes that are not UTF-8 are read as Windows-1252, with one warning that names the flag", () => {
  const bytes = rawBytes("caf\xe9 \x80\ncaf\xc3\xa9\n\x84gro\xdf\x93\n");
  deepEqual(messagesOf(bytes), ["café €", "café", "„groß“"]);
  equal(warningsOf(bytes).length, 1);
  match(warningsOf(bytes)[0], /--encoding/);
  deepEqual(warningsOf("café\n"), []);
});

Deno.test("one stray byte does not garble the rest of a UTF-8 line", () => {
  equal(decodeLine(Uint8Array.of(...utf8("日本 "), 0xff, ...utf8(" é"))), "日本 ÿ é");
});

Deno.test("--encoding decodes a legacy code page, unless a byte-order mark says otherwise", () => {
  deepEqual(messagesOf(rawBytes("\xec\xe8\xf0\n"), { encoding: "cp1251" }), ["мир"]);
  deepEqual(messagesOf(rawBytes("\x95\x5c\x8e\xa6\n"), { encoding: "Shift-JIS" }), ["表示"]);
  deepEqual(messagesOf(rawBytes("gr\x81n\n"), { encoding: "cp850" }), ["grün"]);
  deepEqual(messagesOf(utf16("ab\n", "be"), { encoding: "utf-16" }), ["ab"]);
  deepEqual(messagesOf("\ufeffмир\n", { encoding: "latin-1" }), ["мир"]);
  throws(() => new RecordParser({ encoding: "klingon" }), /--encoding/);
});

Deno.test("zeros before a line and marks of joined files are not part of a record", () => {
  deepEqual(messagesOf(`${"\0".repeat(3 * MIB)}one\n\0\0two\n\ufeffthree\n\x1a`), ["one", "two", "three"]);
  deepEqual(messagesOf("a\0b c\nnext\n"), ["a\0b c", "next"]);
});

Deno.test("a line of many megabytes is cut on a character and marked, and its neighbours are whole", () => {
  const long = `2024-03-15 09:30:05 ERROR ${'😀"é'.repeat(800_000)}`;
  const text = `before\n${long}\nafter\n`;
  for (const bytes of [utf8(text), utf16(text, "le")]) {
    const lines = linesOf(bytes);
    const [before, cut, after] = lines.map((line) => JSON.parse(line));
    deepEqual([lines.length, before.msg, cut.level, after.msg], [3, "before", "error", "after"]);
    ok(long.startsWith(cut.msg) && cut.msg.isWellFormed());
    equal(utf8(cut.msg).length + cut._truncated, utf8(long).length);
    ok(utf8(lines[1]).length <= MIB && utf8(lines[1]).length > MIB - 100);
  }
});

Deno.test("a record of exactly the limit is not cut", () => {
  const room = 1024 - linesOf("x")[0].length + 1;
  equal(recordsOf("x".repeat(room), { maxRecordSize: 1024 })[0]._truncated, undefined);
  ok(recordsOf("x".repeat(room + 1), { maxRecordSize: 1024 })[0]._truncated > 0);
});

Deno.test("a short first line is not kept waiting for a second", () => {
  for (const bytes of [utf8("a\n"), rawBytes("\xe9\xe9\n"), utf16("a\n", "le")]) {
    const parser = new RecordParser(FIXED);
    equal([...parser.push(bytes), ...parser.flush()].length, 1);
  }
});

Deno.test("binary files are told from text", () => {
  const random = seededRandom(1);
  const noise = Uint8Array.from({ length: 4096 }, () => random() * 256);
  const table = rawBytes(`ann${"\0".repeat(29)}tty1\n${"\0".repeat(20)}\x07\x01\0\0`.repeat(20));
  for (const bytes of [noise, noise.subarray(0, 200), table, new Uint8Array(4096), gzipSync("a")]) {
    ok(looksBinary(bytes));
  }
  for (
    const text of ["", "a", "\x1b[31mred\x1b[0m\n", "caf\xe9\n", "a\0b\nc\n", "\0\0\0\0\0text\n", "cu\0\0\0\0\0next\n"]
  ) {
    equal(looksBinary(rawBytes(text)), false, text);
  }
});

Deno.test("placeAtEnd reads what comes later in the encoding of the file's start", () => {
  const old = utf16("\ufeffold\n", "be");
  const parser = new RecordParser(FIXED, placeAtEnd(old, old.length));
  deepEqual([...parser.push(utf16("日本\n", "be")), ...parser.end()], linesOf("日本"));
  equal(parser.place.offset, old.length + 6);
});

Deno.test("a place from a newer version is refused", () => {
  throws(() => new RecordParser({}, { offset: 0, version: 2 }), /newer/);
});
