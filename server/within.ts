/** The result of `work`, or `undefined` if that takes longer than `ms`. The work is not stopped. */
export async function within<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    const late = new Promise<undefined>((resolve) => timer = setTimeout(() => resolve(undefined), ms));
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}
