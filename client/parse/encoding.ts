import { quoted, UserError } from "../protocol/user_error.ts";

/** Decodes text that arrives in pieces. `TextDecoder` is one. */
export interface Decoder {
  decode(bytes: Uint8Array, options?: { stream?: boolean }): string;
}

export const UTF8 = "utf-8";

/** UTF-16 whose byte order is left to the content. */
export const UTF16 = "utf-16";

// The upper halves of the code pages that Windows consoles write. TextDecoder has neither.
const CONSOLE_PAGES: Record<string, string> = {
  cp437: "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐" +
    "└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0",
  cp850: "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐" +
    "└┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u00ad±‗¾¶§÷¸°¨·¹³²■\u00a0",
};

// Names that Windows, Python and iconv use and TextDecoder does not know, without their punctuation.
const OTHER_NAMES = new Map(Object.entries({
  utf8sig: UTF8,
  cp65001: UTF8,
  utf16: UTF16,
  utf16le: "utf-16le",
  utf16be: "utf-16be",
  utf32: "utf-32le",
  utf32le: "utf-32le",
  utf32be: "utf-32be",
  cp437: "cp437",
  ibm437: "cp437",
  cp850: "cp850",
  ibm850: "cp850",
  cp874: "windows-874",
  cp932: "shift_jis",
  cp936: "gbk",
  cp949: "euc-kr",
  cp950: "big5",
  macroman: "macintosh",
}));

/** The one name of the encoding that a user calls `label`, if it can be read. */
export function encodingNamed(label: string): string | undefined {
  const bare = label.toLowerCase().replace(/[-_ ]/g, "");
  if (OTHER_NAMES.has(bare)) return OTHER_NAMES.get(bare);
  for (const spelling of [label, label.replaceAll("_", "-"), bare]) {
    try {
      return new TextDecoder(spelling).encoding;
    } catch {
      // Try the next spelling.
    }
  }
}

/** The encoding to read: what the content shows (see `detectEncoding`) comes before what the user asked for. */
export function chooseEncoding(detected: string, label = UTF8): string {
  const asked = encodingNamed(label);
  if (!asked) throw new UserError(`Cannot read the encoding ${quoted(label)}. Pass another to --encoding.`);
  return detected || (asked === UTF16 ? "utf-16le" : asked);
}

/** The bytes in one code unit, and so in a line feed. */
export function unitOf(encoding: string): number {
  return encoding.startsWith("utf-16") ? 2 : encoding.startsWith("utf-32") ? 4 : 1;
}

/** A new decoder for a name that `chooseEncoding` gave. It leaves a byte-order mark in the text. */
export function decoderFor(encoding: string): Decoder {
  if (unitOf(encoding) === 4) return utf32Decoder(encoding.endsWith("le"));
  const upperHalf = CONSOLE_PAGES[encoding];
  if (!upperHalf) return new TextDecoder(encoding, { ignoreBOM: true });
  return {
    decode: (bytes) => Array.from(bytes, (byte) => upperHalf[byte - 0x80] ?? String.fromCharCode(byte)).join(""),
  };
}

function utf32Decoder(littleEndian: boolean): Decoder {
  const unit = new DataView(new ArrayBuffer(4));
  let filled = 0;
  return {
    decode(bytes) {
      let text = "";
      for (const byte of bytes) {
        unit.setUint8(filled, byte);
        filled = (filled + 1) % 4;
        if (filled > 0) continue;
        const code = unit.getUint32(0, littleEndian);
        text += code > 0x10ffff ? "\ufffd" : String.fromCodePoint(code).toWellFormed();
      }
      return text;
    },
  };
}
