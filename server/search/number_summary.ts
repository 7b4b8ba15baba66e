const EXACT_BITS = 53;
const FIRST_ROUNDING_BITS = 12;
const PERCENTILES = [50, 90, 95, 99];

/** Numbers in bounded memory: how often each was seen, rounded to fewer bits whenever there are too many. */
export interface Summary {
  count: number;
  sum: number;
  min: number;
  max: number;
  bits: number;
  seen: Map<number, number>;
}

export function emptySummary(): Summary {
  return { count: 0, sum: 0, min: Infinity, max: -Infinity, bits: EXACT_BITS, seen: new Map() };
}

export function addNumber(summary: Summary, number: number, kept: number): void {
  addTotals(summary, { count: 1, sum: number, min: number, max: number });
  see(summary, number, 1);
  shrink(summary, kept);
}

export function mergeSummary(summary: Summary, other: Summary, kept: number): void {
  addTotals(summary, other);
  if (other.bits < summary.bits) roundTo(summary, other.bits);
  for (const [number, times] of other.seen) see(summary, number, times);
  shrink(summary, kept);
}

/** Percentiles are by nearest rank. All but the count are `null` where there were no numbers. */
export function figuresOf({ count, sum, min, max, bits, seen }: Summary): Record<string, number | null> {
  const sorted = [...seen].sort(([a], [b]) => a - b);
  const percentile = (percent: number): number => {
    let rank = Math.ceil(count * percent / 100);
    const [number] = sorted.find(([, times]) => (rank -= times) <= 0) ?? [NaN];
    return bits === EXACT_BITS ? number : Math.min(max, Math.max(min, Number(number.toPrecision(4))));
  };
  const figures = Object.entries({ sum, avg: sum / count, min, max })
    .concat(PERCENTILES.map((percent) => [`p${percent}`, percentile(percent)]));
  return { numbers: count, ...Object.fromEntries(figures.map(([name, value]) => [name, count > 0 ? value : null])) };
}

function addTotals(summary: Summary, { count, sum, min, max }: Omit<Summary, "bits" | "seen">): void {
  summary.count += count;
  summary.sum += sum;
  summary.min = Math.min(summary.min, min);
  summary.max = Math.max(summary.max, max);
}

function see({ seen, bits }: Summary, number: number, times: number): void {
  const key = bits === EXACT_BITS ? number : rounded(number, bits);
  seen.set(key, (seen.get(key) ?? 0) + times);
}

/** At one bit there are only the powers of two, so the table is bounded even then. */
function shrink(summary: Summary, kept: number): void {
  while (summary.seen.size > kept && summary.bits > 1) {
    roundTo(summary, Math.min(summary.bits - 1, FIRST_ROUNDING_BITS));
  }
}

function roundTo(summary: Summary, bits: number): void {
  const finer = summary.seen;
  summary.bits = bits;
  summary.seen = new Map();
  for (const [number, times] of finer) see(summary, number, times);
}

function rounded(number: number, bits: number): number {
  const unit = 2 ** (Math.floor(Math.log2(Math.abs(number))) + 1 - bits);
  return unit > 0 ? Math.round(number / unit) * unit : 0;
}
