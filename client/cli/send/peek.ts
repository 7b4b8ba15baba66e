import { joinBytes } from "../../parse/line_reader.ts";
import { concatReadableStreams } from "../../std/streams.ts";

export type Bytes = ReadableStream<Uint8Array>;

/**
 * Reads until `isEnough` says so or the input ends, and gives what it read, and the whole input again. It waits for no
 * fixed number of bytes, because a pipe's first line may be all there is for hours.
 */
export async function peek(
  input: Bytes,
  isEnough: (head: Uint8Array) => boolean,
): Promise<{ head: Uint8Array; bytes: Bytes }> {
  const reader = input.getReader();
  let head: Uint8Array = new Uint8Array();
  while (head.length === 0 || !isEnough(head)) {
    const { value } = await reader.read();
    if (!value) break;
    head = joinBytes(head, value);
  }
  reader.releaseLock();
  return { head, bytes: concatReadableStreams(ReadableStream.from([head]), input) };
}
