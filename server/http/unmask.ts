const KEY_BYTES = 4;
const WORD = 8;

/** Words in one round of the loop. */
const STRIDE = 4;

const turnedKey = new Uint8Array(WORD);
const turnedWord = new BigInt64Array(turnedKey.buffer);

/** Undoes a WebSocket mask in place, a word at a time. `done` bytes of the payload came before these. */
export function unmask(bytes: Uint8Array, key: Uint8Array, done: number): void {
  const lead = Math.min(bytes.length, -bytes.byteOffset & (WORD - 1));
  const count = Math.floor((bytes.length - lead) / (WORD * STRIDE)) * STRIDE;
  for (let at = 0; at < lead; at++) bytes[at] ^= key[(done + at) % KEY_BYTES];
  for (let at = lead + count * WORD; at < bytes.length; at++) bytes[at] ^= key[(done + at) % KEY_BYTES];
  if (count === 0) return;

  for (let at = 0; at < WORD; at++) turnedKey[at] = key[(done + lead + at) % KEY_BYTES];
  xorWords(new BigInt64Array(bytes.buffer, bytes.byteOffset + lead, count));
}

/** In this shape V8 keeps the words in registers, and makes no BigInt. */
function xorWords(words: BigInt64Array): void {
  const word = turnedWord[0];
  for (let at = 0; at < words.length; at += STRIDE) {
    words[at] ^= word;
    words[at + 1] ^= word;
    words[at + 2] ^= word;
    words[at + 3] ^= word;
  }
}
