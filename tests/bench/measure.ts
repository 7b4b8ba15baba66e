import { setTimeout } from "node:timers/promises";
import { crc32 } from "node:zlib";
import { DataPaths } from "../../server/disk/names.ts";
import { BLOCK_BYTES, DayFileReader, openIfThere } from "../../server/index/day_file_reader.ts";
import { indexedEnd, readPages } from "../../server/index/index_file.ts";
import { dayFilesOf, type HubProcess } from "../support/hub_process.ts";
import { waitFor } from "../support/wait.ts";

/** One line of the benchmark's table. */
export interface Row {
  work: string;
  ours: string;
  beside: string;
  figure: string;
  target: string;
  met: boolean;
}

export function median(values: number[]) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Runs each of some measurements in turn, round after round, and gives their results by name. */
export async function alternate<Runs extends Record<string, () => Promise<unknown>>>(rounds: number, runs: Runs) {
  const results = [];
  for (let round = 1; round <= rounds; round++) {
    const result: Record<string, unknown> = {};
    for (const [name, run] of Object.entries(runs)) {
      await settleDisk();
      result[name] = await run();
    }
    const short = (_key: string, value: unknown) => typeof value === "number" ? Number(value.toPrecision(3)) : value;
    console.log(`round ${round}: ${JSON.stringify(result, short)}`);
    results.push(result);
  }
  return results as { [Name in keyof Runs]: Awaited<ReturnType<Runs[Name]>> }[];
}

/** The last three columns of a row whose figure is the median of each round's ratio. */
export function ratioOf(ratios: number[], bound: "at least" | "at most", target: number) {
  const ratio = median(ratios);
  const spread = `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`;
  const met = bound === "at least" ? ratio >= target : ratio <= target;
  return { figure: `${ratio.toFixed(2)} times (${spread})`, target: `${bound} ${target}`, met };
}

export function perSecond(rate: number) {
  return `${(rate / 1e6).toFixed(2)} M lines/s`;
}

/** The most memory that a running process has had resident, in MB. Linux only. */
export function peakMemory(pid: number) {
  const [, kibibytes] = /VmHWM:\s*(\d+)/.exec(Deno.readTextFileSync(`/proc/${pid}/status`))!;
  return Number(kibibytes) * 1024 / 1e6;
}

/** The CRC-32 of some files, joined. */
export async function checksumOf(paths: string[]) {
  let sum = 0;
  for (const path of paths) {
    for await (const chunk of (await Deno.open(path)).readable) sum = crc32(chunk, sum);
  }
  return sum;
}

/** Leaves no earlier run's unwritten pages for the next run to pay for. */
export async function settleDisk() {
  await new Deno.Command("sync").output();
}

/** Until each of a stream's files is indexed to within a block of its end. It asks the disk, and so costs the hub nothing. */
export async function waitForIndex(hub: HubProcess, stream: string) {
  const paths = new DataPaths(hub.data);
  const isIndexed = (file: string) => {
    using day = DayFileReader.open(paths, stream, file)!;
    using index = openIfThere(paths.index(stream, file));
    return day.size - (index ? indexedEnd(readPages(index, day)) : 0) < BLOCK_BYTES;
  };
  for (const file of dayFilesOf(hub.data, stream)) {
    await waitFor(`the index of ${file}`, async () => isIndexed(file) || await setTimeout(100, false), 600_000);
  }
}
