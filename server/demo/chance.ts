export function chance(probability: number): boolean {
  return Math.random() < probability;
}

/** Earlier choices come up more often, as in real traffic. */
export function pick<T>(choices: readonly T[]): T {
  return choices[Math.floor(Math.random() ** 1.6 * choices.length)];
}

export function between(low: number, high: number): number {
  return low + Math.floor(Math.random() * (high - low + 1));
}

/** Mostly near `typical`, with a long tail. */
export function latency(typical: number): number {
  return Math.ceil(typical * (0.5 + Math.log(Math.random() + 1e-4) ** 2 / 3));
}

export function hexId(digits: number): string {
  return crypto.randomUUID().replaceAll("-", "").slice(-digits);
}
