/**
 * Works on the items that `next` gives, a few at once. After a failure no more work begins, and the failure is thrown
 * once the rest has ended.
 */
export async function inLanes<T>(
  lanes: number,
  next: () => T | undefined,
  work: (item: T) => Promise<void>,
): Promise<void> {
  const failures: unknown[] = [];
  await Promise.all(Array.from({ length: lanes }, async () => {
    for (let item; failures.length === 0 && (item = next()) !== undefined;) {
      await work(item).catch((error) => failures.push(error));
    }
  }));
  if (failures.length > 0) throw failures[0];
}
