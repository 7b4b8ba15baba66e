// The Bloom filters of a page's blocks. A word sets 8 bits within one 32-byte cell of its block's filter. All filters
// of a page have as many cells, and the cells of one number lie side by side in a row, so one small read tells which
// of the page's blocks may hold a word.
import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";

/** About one false hit in a thousand. */
const BITS_A_WORD = 16;
const CELL_BYTES = 32;
const CRC_BYTES = 4;

// Any odd numbers with their bits well mixed. Each picks one bit in its own 4 bytes of the cell.
const MIXERS = [0x9e3779b1, 0x85ebca77, 0xc2b2ae3d, 0x27d4eb2f, 0x165667b1, 0xd35a2d97, 0x7feb352d, 0x846ca68b];

export function rowBytes(blocks: number): number {
  return blocks * CELL_BYTES + CRC_BYTES;
}

export function rowOf(hash: number, rows: number): number {
  return (Math.imul(hash ^ (hash >>> 16), 0x2c1b3c6d) >>> 8) % rows;
}

function bitOf(hash: number, lane: number): number {
  return 32 * lane + (Math.imul(hash, MIXERS[lane]) >>> 27);
}

/** `blocks` has the distinct word hashes of each block. */
export function encodeRows(blocks: readonly Int32Array[]): { rows: number; bytes: Buffer } {
  const mostWords = Math.max(1, ...blocks.map((hashes) => hashes.length));
  const rows = Math.ceil(mostWords * BITS_A_WORD / (8 * CELL_BYTES));
  const width = rowBytes(blocks.length);
  const bytes = Buffer.alloc(rows * width);

  blocks.forEach((hashes, block) => {
    for (let index = 0; index < hashes.length; index++) {
      const cell = rowOf(hashes[index], rows) * width + block * CELL_BYTES;
      for (let lane = 0; lane < MIXERS.length; lane++) {
        const bit = bitOf(hashes[index], lane);
        bytes[cell + (bit >> 3)] |= 1 << (bit & 7);
      }
    }
  });
  for (let row = 0; row < rows; row++) {
    const cells = bytes.subarray(row * width, (row + 1) * width - CRC_BYTES);
    bytes.writeUInt32LE(crc32(cells), (row + 1) * width - CRC_BYTES);
  }
  return { rows, bytes };
}

export function isSoundRow(row: Buffer, blocks: number): boolean {
  return row.length === rowBytes(blocks) &&
    crc32(row.subarray(0, -CRC_BYTES)) === row.readUInt32LE(row.length - CRC_BYTES);
}

/** Those of some blocks that may hold the word. `row` is the one that `rowOf` names for its hash. */
export function mayHold(row: Buffer, blocks: number[], hash: number): number[] {
  const bits = MIXERS.map((_, lane) => bitOf(hash, lane));
  return blocks.filter((block) => {
    // Every bit is looked at, since a branch on each is guessed wrong half of the time.
    let all = 1;
    for (let lane = 0; lane < bits.length; lane++) {
      all &= row[block * CELL_BYTES + (bits[lane] >> 3)] >> (bits[lane] & 7);
    }
    return all === 1;
  });
}
