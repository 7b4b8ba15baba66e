import { LEVELS } from "../../client/protocol/record.ts";
import { looksInTime } from "../../client/query/matcher.ts";
import type { Query } from "../../client/query/query.ts";
import { fold, WORDS } from "../../client/query/words.ts";
import type { Block } from "../index/index_file.ts";
import { hashWord } from "../index/word_hashes.ts";

/** A page of the index. Its blocks are named by their places in it. */
export interface PageView {
  blocks: readonly Block[];
  /** Those of these blocks that may hold a word. */
  holders(places: number[], hash: number): number[];
}

/** Leaves out a block only if the index shows that none of its records matches. */
export type BlockFilter = (places: number[], page: PageView) => number[];

const ANY_BLOCK: BlockFilter = (places) => places;

export function compileBlockFilter(query: Query): BlockFilter {
  switch (query.kind) {
    case "and":
      return allOf(query.parts.map(compileBlockFilter));
    case "or": {
      const parts = query.parts.map(compileBlockFilter);
      return (places, page) => {
        const taken = new Set(parts.flatMap((part) => part(places, page)));
        return places.filter((place) => taken.has(place));
      };
    }
    case "not":
    case "regex":
      return ANY_BLOCK;
    case "text":
      return looksInTime(query) ? ANY_BLOCK : withText(query.pieces);
    case "equal":
      return query.field === "time" ? ANY_BLOCK : withText([fold(query.value)]);
    case "exists":
    case "compare":
      return query.field === "time" ? ANY_BLOCK : withText([fold(query.field)]);
    case "level": {
      const ranks = query.levels.map((level) => LEVELS.indexOf(level));
      return where((block) => ranks.some((rank) => block.levels[rank] > 0));
    }
  }
}

/** The levels that a query asks for, if it asks for nothing else. The index's counts then answer it. */
export function onlyLevels(query: Query): readonly string[] | undefined {
  if (query.kind === "level") return query.levels;
  return query.kind === "and" && query.parts.length === 0 ? LEVELS : undefined;
}

/** A word that touches a wildcard may be part of a longer one, so the index can't be asked for it. */
function withText(pieces: readonly string[]): BlockFilter {
  const hashes = pieces.flatMap((piece, index) =>
    [...piece.matchAll(WORDS)]
      .filter((word) => index === 0 || word.index > 0)
      .filter((word) => index === pieces.length - 1 || word.index + word[0].length < piece.length)
      .map((word) => hashWord(word[0]))
  );
  const beyondAscii = pieces.some((piece) => /[^\p{ASCII}\s]/u.test(piece));
  const words = [...new Set(hashes)].map((hash): BlockFilter => (places, page) => page.holders(places, hash));
  return allOf(beyondAscii ? [where((block) => !block.plain), ...words] : words);
}

function allOf(parts: readonly BlockFilter[]): BlockFilter {
  return (places, page) => parts.reduce((left, part) => left.length > 0 ? part(left, page) : left, places);
}

function where(isTaken: (block: Block) => boolean): BlockFilter {
  return (places, { blocks }) => places.filter((place) => isTaken(blocks[place]));
}
