import { BlockList, isIP } from "node:net";
import { quoted, UserError } from "../../../client/protocol/user_error.ts";

export const LOOPBACK_RANGES = ["127.0.0.0/8", "::1"];

const RANGE = /^([^/%]+)(?:\/(\d{1,3}))?$/;
const REMEMBERED_ADDRESSES = 4096;

interface Range {
  address: string;
  prefix: number;
  family: "ipv4" | "ipv6";
}

/** Reads an address, or a range in CIDR notation. */
export function readRange(text: string): Range | undefined {
  const [, address = "", prefix] = RANGE.exec(text) ?? [];
  const version = isIP(address);
  const bits = version === 4 ? 32 : 128;
  if (version === 0 || Number(prefix ?? bits) > bits) return undefined;
  return { address, prefix: Number(prefix ?? bits), family: version === 4 ? "ipv4" : "ipv6" };
}

/** A peer's address as people write it: a socket on `::` sees 10.0.0.1 as ::ffff:10.0.0.1. */
export function plainAddress(address: string): string {
  return address.replace(/^::ffff:(?=\d+\.)|%.*/i, "");
}

/** Who may send. An IPv4 address and its v4-mapped form are the same address. */
export class AllowList {
  #ranges = new BlockList();
  // Asking the list takes longer than the rest of the work on a datagram.
  #verdicts = new Map<string, boolean>();

  constructor(ranges: readonly string[]) {
    for (const text of ranges) {
      const range = readRange(text);
      if (!range) throw new UserError(`Cannot allow ${quoted(text)} to send syslog: it is no address or range.`);
      this.#ranges.addSubnet(range.address, range.prefix, range.family);
    }
  }

  allows(address: string): boolean {
    if (this.#verdicts.size >= REMEMBERED_ADDRESSES) this.#verdicts.clear();
    return this.#verdicts.getOrInsertComputed(
      address,
      () => this.#ranges.check(address, address.includes(":") ? "ipv6" : "ipv4"),
    );
  }
}
