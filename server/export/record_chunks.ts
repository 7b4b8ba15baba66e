import { recordText } from "../../client/cli/record_text.ts";
import { KIB } from "../../client/protocol/limits.ts";
import { giveWay } from "../overload/give_way.ts";
import { csvHeader, csvRow } from "./csv.ts";

// Each chunk is made on the hub's main thread, so it is kept short.
const CHUNK_CHARACTERS = 64 * KIB;

/** How records are written. Each piece of text brings its own line end. */
export interface Layout {
  header: string;
  row(stream: string, line: string): string;
}

export const ndjsonLayout: Layout = { header: "", row: (_stream, line) => `${line}\n` };

export const textLayout: Layout = {
  header: "",
  row: (stream, line) => `${recordText(stream, line, { terminal: false, colour: false, showStream: true })}\n`,
};

export function csvLayout(columns: readonly string[]): Layout {
  return { header: csvHeader(columns), row: (stream, line) => csvRow(stream, line, columns) };
}

/** Asks for more hits only when its reader asks for more bytes. */
export async function* recordChunks(
  batches: AsyncIterable<readonly { stream: string; bytes: Uint8Array }[]>,
  layout: Layout,
): AsyncGenerator<Uint8Array> {
  const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];
  let text = layout.header;

  for await (const hits of batches) {
    for (const [index, { stream, bytes }] of hits.entries()) {
      text += layout.row(stream, decoder.decode(bytes));
      if (text.length < CHUNK_CHARACTERS && index < hits.length - 1) continue;
      yield encoder.encode(text);
      text = "";
      // A quick reader never makes this wait, and ingest would get no turn.
      await giveWay();
    }
  }
  if (text) yield encoder.encode(text);
}
