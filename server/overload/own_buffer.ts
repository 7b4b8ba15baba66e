import { UNCOUNTED_BYTES } from "./budget.ts";

/** The buffer of these bytes, if it holds nothing else and is large enough to be worth freeing with `transfer(0)`. */
export function ownBuffer({ buffer, length }: Uint8Array): ArrayBuffer | undefined {
  return length >= UNCOUNTED_BYTES && length === buffer.byteLength ? buffer as ArrayBuffer : undefined;
}

/** Frees spent bytes now, if they have their own buffer. Others are left to the collector. */
export function freeIfOwn(bytes: Uint8Array): void {
  ownBuffer(bytes)?.transfer(0);
}
