const WORD = 4;

const turnedKey = new Uint8Array(WORD);
const turnedWord = new Int32Array(turnedKey.buffer);

/** Undoes a WebSocket mask in place, a word at a time. `done` bytes of the payload came before these. */
export function unmask(bytes: Uint8Array, key: Uint8Array, done: number): void {
  const lead = Math.min(bytes.length, -bytes.byteOffset & (WORD - 1));
  const count = (bytes.length - lead) >> 2;
  for (let at = 0; at < lead; at++) bytes[at] ^= key[(done + at) % WORD];
  for (let at = lead + count * WORD; at < bytes.length; at++) bytes[at] ^= key[(done + at) % WORD];
  if (count === 0) return;

  for (let at = 0; at < WORD; at++) turnedKey[at] = key[(done + lead + at) % WORD];
  xorWords(new Int32Array(bytes.buffer, bytes.byteOffset + lead, count), turnedWord[0]);
}

function xorWords(words: Int32Array, word: number): void {
  for (let at = 0; at < words.length; at++) words[at] ^= word;
}
