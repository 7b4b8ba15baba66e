export type Timer = ReturnType<typeof setTimeout>;

/** Lets the process end while this timer is set. */
export function unref(timer: Timer): void {
  const handle = timer as unknown as number | { unref(): void };
  if (typeof handle === "object") handle.unref();
  else globalThis.Deno?.unrefTimer(handle);
}
