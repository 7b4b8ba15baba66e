import { LINE_FEED } from "../../client/protocol/record.ts";

/** A row of the table. */
export type State = number;

/** It leads only to itself, and every byte that a state does not name leads here. */
export const REFUSED: State = 0;

const BYTE_VALUES = 256;

/** Builds a table that gives the next state for each state and byte. Characters stand for bytes. */
export class AutomatonBuilder {
  #rows: Uint16Array[] = [new Uint16Array(BYTE_VALUES)];

  /** A new state that does as `like` does now, until it is told otherwise. */
  state(like: State = REFUSED): State {
    return this.#rows.push(this.#rows[like].slice()) - 1;
  }

  /** For a loop, where a state has to be named before it is known what it does. */
  copy(like: State, state: State): void {
    this.#rows[state].set(this.#rows[like]);
  }

  on(from: State, characters: string, to: State): State {
    for (const character of characters) this.#rows[from][character.charCodeAt(0)] = to;
    return from;
  }

  /** A new state that takes any one of these characters. */
  one(characters: string, next: State): State {
    return this.on(this.state(), characters, next);
  }

  /** Has `from` take any of these words, none of which begins another. Inside a word, other bytes do as in `rest`. */
  words(words: readonly string[], next: State, from: State = this.state(), rest: State = REFUSED): State {
    for (const [first, group] of Map.groupBy(words, (word) => word[0])) {
      const tails = group.map((word) => word.slice(1));
      this.on(from, first, tails[0] === "" ? next : this.words(tails, next, this.state(rest), rest));
    }
    return from;
  }

  /** `start` is the state before a line, and after each good one. */
  build(start: State): LineAutomaton {
    const table = new Uint16Array(this.#rows.length * BYTE_VALUES);
    this.#rows.forEach((row, state) => table.set(row, state * BYTE_VALUES));
    return new LineAutomaton(table, start);
  }
}

export class LineAutomaton {
  #table: Uint16Array;
  #start: State;

  constructor(table: Uint16Array, start: State) {
    this.#table = table;
    this.#start = start;
  }

  /** The index past the run of good lines that begins at `start`. The plain twin of `takesAll`. */
  skip(bytes: Uint8Array, start: number): number {
    let end = start;
    for (let at = start, state = this.#start; at < bytes.length && state !== REFUSED;) {
      state = this.#table[state << 8 | bytes[at++]];
      if (state === this.#start) end = at;
    }
    return end;
  }

  /** Each step has to wait for the one before it, so four quarters taken side by side are four times as quick. */
  takesAll(bytes: Uint8Array): boolean {
    const [table, start] = [this.#table, this.#start];
    const lineAfter = (at: number) => bytes.indexOf(LINE_FEED, at) + 1 || bytes.length;
    const quarter = bytes.length >> 2;
    const second = lineAfter(quarter), third = lineAfter(2 * quarter), fourth = lineAfter(3 * quarter);
    const steps = Math.min(second, third - second, fourth - third, bytes.length - fourth);

    let a = start, b = start, c = start, d = start;
    for (let at = 0; at < steps; at++) {
      a = table[a << 8 | bytes[at]];
      b = table[b << 8 | bytes[second + at]];
      c = table[c << 8 | bytes[third + at]];
      d = table[d << 8 | bytes[fourth + at]];
    }
    return this.#endsWell(a, bytes, steps, second) && this.#endsWell(b, bytes, second + steps, third) &&
      this.#endsWell(c, bytes, third + steps, fourth) && this.#endsWell(d, bytes, fourth + steps, bytes.length);
  }

  #endsWell(state: State, bytes: Uint8Array, from: number, to: number): boolean {
    for (let at = from; at < to && state !== REFUSED; at++) state = this.#table[state << 8 | bytes[at]];
    return state === this.#start;
  }
}
