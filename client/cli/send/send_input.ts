import { ArrayParser, startsJsonArray } from "../../parse/array_parser.ts";
import { looksBinary, type ParseOptions, RecordParser } from "../../parse/record_parser.ts";
import type { Input } from "./inputs.ts";
import { type Bytes, peek } from "./peek.ts";
import type { Upload } from "./upload.ts";

/** How long a pipe's last record waits for more lines of a stack trace. */
const QUIET_MS = 300;

/** Adds the records of one input to the upload. False, with nothing added, if the input is not text. */
export async function sendInput(
  input: Input,
  options: ParseOptions,
  upload: Upload,
  stop: AbortSignal,
): Promise<boolean> {
  const isEnough = (head: Uint8Array) => startsJsonArray(head, false, options) !== undefined;
  const { head, bytes } = await peek(await afterHole(input.bytes), isEnough);
  if (options.encoding === undefined && looksBinary(head)) {
    await bytes.cancel();
    return false;
  }

  const origin = input.path === undefined ? options.origin : { ...options.origin, path: input.path };
  const own = { ...options, origin, keepStoredForm: true };
  const parser = startsJsonArray(head, true, own) ? new ArrayParser(head, own) : new RecordParser(own);

  // What was read from a pipe can't be read again, so it all goes. A file's half line would only mislead.
  const giveHeld = () => upload.add(input.isLive ? parser.end() : parser.flush());
  let quiet: ReturnType<typeof setTimeout> | undefined;
  stop.addEventListener("abort", giveHeld);
  try {
    for await (const chunk of bytes) {
      clearTimeout(quiet);
      if (stop.aborted) return true;
      upload.add(parser.push(chunk));
      await upload.room();
      if (input.isLive) quiet = setTimeout(() => upload.add(parser.flush()), QUIET_MS);
    }
  } finally {
    clearTimeout(quiet);
    stop.removeEventListener("abort", giveHeld);
    // After a failed read too: what could be read is worth having.
    if (!stop.aborted) upload.add(parser.end());
  }
  return true;
}

/** A log that was truncated under its writer starts with zeros, of any length, which say nothing of what follows. */
async function afterHole(input: Bytes): Promise<Bytes> {
  const { head, bytes } = await peek(input, () => true);
  if (head.length < 4 || head.subarray(0, 4).some((byte) => byte !== 0)) return bytes;

  let isInHole = true;
  return bytes.pipeThrough(
    new TransformStream({
      transform(chunk, controller) {
        const start = isInHole ? chunk.findIndex((byte) => byte !== 0) : 0;
        isInHole = start < 0;
        if (!isInHole) controller.enqueue(chunk.subarray(start));
      },
    }),
  );
}
