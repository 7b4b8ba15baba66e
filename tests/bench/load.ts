import { equal } from "node:assert/strict";
import { join } from "../../client/std/path.ts";
import { dayFilesOf, type HubProcess } from "../support/hub_process.ts";
import { denoArgs, ROOT, TestProcess } from "../support/process.ts";
import { waitFor } from "../support/wait.ts";
import type { Order } from "./ingest_sender.ts";
import { corpus, type Shape } from "./lines.ts";
import { checksumOf } from "./measure.ts";

export const LINES = 4_000_000;
export const PATIENCE_MS = 300_000;

export interface Load extends Partial<Pick<Order, "batchBytes" | "streams" | "producers">> {
  lines?: number;
  shape?: Shape;
}

/** Starts a sender. Once it has encoded everything, it gives the function that sets it off. */
export async function readySender(to: Order["to"], port: number, { lines = LINES, shape, ...more }: Load) {
  const order = { to, port, corpus: corpus(lines, shape), batchBytes: 256_000, streams: 1, producers: 1, ...more };
  const args = denoArgs(join(ROOT, "tests/bench/ingest_sender.ts"), JSON.stringify(order));
  const sender = new TestProcess(Deno.execPath(), args, { stdin: "open" });
  await waitFor("the sender", () => sender.stdout.includes("ready") || !sender.running, PATIENCE_MS);

  return async () => {
    await sender.stdin.close();
    const { code, stdout, stderr } = await sender.ended;
    equal(code, 0, stderr);
    const report: { started: number; ended: number; checksums: Record<string, number> } = JSON.parse(
      stdout.split("\n")[1],
    );
    return { ...report, rate: lines / (report.ended - report.started) * 1000 };
  };
}

/** From the first byte sent to the last acknowledgement. */
export async function ingest(hub: HubProcess, load: Load = {}) {
  return await (await readySender("tailrace", hub.port, load))();
}

export async function checkFiles(hub: HubProcess, checksums: Record<string, number>) {
  for (const [stream, checksum] of Object.entries(checksums)) {
    const files = dayFilesOf(hub.data, stream).map((file) => join(hub.data, "streams", stream, file));
    equal(await checksumOf(files), checksum, `The files of ${stream} differ from what was sent`);
  }
}
