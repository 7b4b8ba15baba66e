/** The style of a box that covers its parent's width from one share to another. */
export function between(from: number, to: number): Record<string, string> {
  return { left: `${from * 100}%`, width: `${(to - from) * 100}%` };
}
