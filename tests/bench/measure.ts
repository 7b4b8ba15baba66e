import { crc32 } from "node:zlib";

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
