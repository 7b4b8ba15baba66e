import { Buffer } from "node:buffer";
import { crc32, deflateSync } from "node:zlib";

const [WIDTH, HEIGHT] = [240, 150];
const PNG_SIGNATURE = Buffer.from("89504e470d0a1a0a", "hex");
const EIGHT_BIT_RGB = [8, 2, 0, 0, 0];

type Colour = [red: number, green: number, blue: number];

/** A PNG of hills under a low sun. Each `variant` has other hills. */
export function landscape(variant: number): Uint8Array {
  const rows = Array.from({ length: HEIGHT }, (_, y) => {
    const pixels = Array.from({ length: WIDTH }, (_, x) => colourAt(x, y, variant));
    // Each row starts with its filter, and 0 is none.
    return Buffer.from([0, ...pixels.flat()]);
  });
  const header = Buffer.concat([number32(WIDTH), number32(HEIGHT), Buffer.from(EIGHT_BIT_RGB)]);
  const chunks = [chunk("IHDR", header), chunk("IDAT", deflateSync(Buffer.concat(rows))), chunk("IEND", Buffer.of())];
  return Buffer.concat([PNG_SIGNATURE, ...chunks]);
}

function colourAt(x: number, y: number, variant: number): Colour {
  if (y > 122 + 10 * Math.sin(x / 37 + variant * 2)) return [18, 62, 76];
  if (y > 98 + 14 * Math.sin(x / 29 + variant * 5)) return [38, 104, 120];
  if (Math.hypot(x - 60 - 50 * variant, y - 70) < 22) return [255, 232, 170];
  return [130 + y, 150 + Math.floor(y / 4), 210 - Math.floor(y / 2)];
}

function chunk(type: string, content: Uint8Array): Buffer {
  const body = Buffer.concat([Buffer.from(type), content]);
  return Buffer.concat([number32(content.length), body, number32(crc32(body))]);
}

function number32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}
