// Finds a short string in a block's bytes, 16 places at a time. Decoding the block and running a regular expression
// is four times slower, and JavaScript has no vector instructions, so the inner loop is a few lines of WebAssembly.
import { scratchMemory, WASM_PAGE_BYTES } from "../index/day_file_reader.ts";

/** Makes an ASCII letter lower case. Applied to both sides, it lets other bytes match too, which only adds candidates. */
const CASE_BIT = 0x20;
const VECTOR_BYTES = 16;

// The loop's parameters and its one local, by number.
const [AT, END, FIRST, MIDDLE, LAST, TO_MIDDLE, TO_LAST, HITS] = [0, 1, 2, 3, 4, 5, 6, 7];

// Instructions, as the WebAssembly specification encodes them. Operands come before their instruction.
const I32 = 0x7f;
const get = (local: number) => [0x20, local];
const set = (local: number) => [0x21, local];
const constant = (value: number) => [0x41, value];
const [add, isBelow, trailingZeros, giveBack, repeatIf] = [[0x6a], [0x49], [0x68], [0x0f], [0x0d, 0]];
const loop = (...body: number[][]) => [0x03, 0x40, ...body.flat(), 0x0b];
const ifNotZero = (...body: number[][]) => [0x04, 0x40, ...body.flat(), 0x0b];
const vector = { load: [0xfd, 0, 0, 0], splat: [0xfd, 15], equal: [0xfd, 35], and: [0xfd, 78], or: [0xfd, 80] };
const topBits = [0xfd, 100];

/** For the 16 bytes at `address`: which are the byte in `wanted`, case aside. */
const compare = (address: number[][], wanted: number) =>
  [...address, vector.load, constant(CASE_BIT), vector.splat, vector.or, get(wanted), vector.splat, vector.equal]
    .flat();

/** The first place from AT on where the needle's first, middle and last bytes all stand; END or more if none does. */
const FIND = [
  loop(
    compare([get(AT)], FIRST),
    compare([get(AT), get(TO_MIDDLE), add], MIDDLE),
    vector.and,
    compare([get(AT), get(TO_LAST), add], LAST),
    vector.and,
    topBits,
    set(HITS),
    get(HITS),
    ifNotZero(get(AT), get(HITS), trailingZeros, add, giveBack),
    [get(AT), constant(VECTOR_BYTES), add, set(AT)].flat(),
    [get(AT), get(END), isBelow, repeatIf].flat(),
  ),
  get(END),
].flat();

/** With its length before it. Every part of this module is under 16,384 bytes. */
const sized = (bytes: number[]) => [(bytes.length & 0x7f) | 0x80, bytes.length >> 7, ...bytes];
const name = (text: string) => sized([...new TextEncoder().encode(text)]);

const MODULE = [
  [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
  [1, ...sized([1, 0x60, ...sized(Array(HITS).fill(I32)), 1, I32])], // one type: the parameters, and a result
  [2, ...sized([1, ...name("host"), ...name("memory"), 2, 0, 1])], // one imported memory, of a page or more
  [3, ...sized([1, 0])], // one function of that type
  [7, ...sized([1, ...name("find"), 0, 0])], // which is exported
  [10, ...sized([1, ...sized([1, 1, I32, ...FIND, 0x0b])])], // the function's local and its code
].flat();

type Find = (...parameters: number[]) => number;

const compiled = new WebAssembly.Module(Uint8Array.from(MODULE));
const findIn = (memory: WebAssembly.Memory) =>
  new WebAssembly.Instance(compiled, { host: { memory } }).exports.find as Find;

const copyMemory = new WebAssembly.Memory({ initial: 1 });
const [findInScratch, findInCopy] = [findIn(scratchMemory), findIn(copyMemory)];

function reach(bytes: Uint8Array): Find {
  if (bytes.buffer === scratchMemory.buffer && bytes.byteOffset === 0) return findInScratch;
  const lacking = bytes.length + VECTOR_BYTES - copyMemory.buffer.byteLength;
  if (lacking > 0) copyMemory.grow(Math.ceil(lacking / WASM_PAGE_BYTES));
  new Uint8Array(copyMemory.buffer).set(bytes);
  return findInCopy;
}

/** Gives the first index from `from` on where `needle` stands, ASCII case aside, or -1. */
export type Finder = (needle: Uint8Array, from: number) => number;

/** A finder in these bytes. It is good until the next is made. */
export function finderIn(bytes: Uint8Array): Finder {
  const find = reach(bytes);
  return (needle, from) => {
    const [middle, last] = [needle.length >> 1, needle.length - 1];
    const end = bytes.length - last;
    for (let at = from; at < end; at++) {
      at = find(at, end, needle[0] | CASE_BIT, needle[middle] | CASE_BIT, needle[last] | CASE_BIT, middle, last);
      if (at < end && standsAt(bytes, needle, at)) return at;
    }
    return -1;
  };
}

/** The plain twin: whether `needle` stands at one place. */
export function standsAt(bytes: Uint8Array, needle: Uint8Array, at: number): boolean {
  for (let index = 0; index < needle.length; index++) {
    if ((bytes[at + index] | CASE_BIT) !== (needle[index] | CASE_BIT)) return false;
  }
  return true;
}
