import { MAX_RECORD_BYTES } from "../../protocol/limits_sdk.ts";
import type { BoundFields } from "../record_line.ts";
import { type Outlet, telemetryLine } from "./telemetry_line.ts";

// deno-lint-ignore no-control-regex
const SIGNATURE = /^(?:\x89(PNG)\r\n\x1a\n|(GIF)8[79]a|RIFF[^]{4}(WEBP)|\xff\xd8\xff)/;
const SIGNATURE_BYTES = 12;

// Few enough to be the arguments of one call.
const CHUNK_BYTES = 8192;

/** One character a byte. */
function byteText(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
    text += String.fromCharCode(...bytes.subarray(at, at + CHUNK_BYTES));
  }
  return text;
}

function bytesOf(content: unknown): Uint8Array {
  try {
    if (ArrayBuffer.isView(content)) return new Uint8Array(content.buffer, content.byteOffset, content.byteLength);
    if (content instanceof ArrayBuffer) return new Uint8Array(content);
  } catch {
    // Its buffer has been given away, so it is empty.
  }
  return new Uint8Array(0);
}

/** The record of a picture, or one that says why there is none. A picture is never cut. */
export function imageLine(outlet: Outlet, bound: BoundFields, name: string, content: unknown): string {
  const bytes = bytesOf(content);
  const size = bytes.length;
  const match = SIGNATURE.exec(byteText(bytes.subarray(0, SIGNATURE_BYTES)));

  if (match && size < MAX_RECORD_BYTES) {
    const mime = `image/${(match[1] ?? match[2] ?? match[3] ?? "jpeg").toLowerCase()}`;
    const data = btoa(byteText(bytes));
    const line = telemetryLine("info", `${name} (${mime}, ${size} bytes)`, bound, { _kind: "image", name, mime, data });
    if (line.endsWith(`"${data}"}\n`)) return line;
  }

  const reason = match ? "do not fit a record of 1 MiB in base64" : "are not PNG, JPEG, WebP or GIF";
  const msg = `The picture "${name}" is left out: its ${size} bytes ${reason}.`;
  outlet.warnOnce(reason, msg);
  return telemetryLine("warn", msg, bound, { name, size });
}
