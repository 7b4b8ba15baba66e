import { LEVELS } from "../../client/protocol/record.ts";
import { looksInTime } from "../../client/query/matcher.ts";
import type { Query } from "../../client/query/query.ts";
import { fold, WORDS } from "../../client/query/words.ts";
import type { Block } from "../index/index_file.ts";
import { hashWord } from "../index/word_hashes.ts";

/** False only if the index shows that no record of the block matches. */
export type BlockFilter = (block: Block, mayHold: (hash: number) => boolean) => boolean;

const ANY_BLOCK: BlockFilter = () => true;

export function compileBlockFilter(query: Query): BlockFilter {
  switch (query.kind) {
    case "and":
    case "or": {
      const parts = query.parts.map(compileBlockFilter);
      return query.kind === "and"
        ? (block, mayHold) => parts.every((part) => part(block, mayHold))
        : (block, mayHold) => parts.some((part) => part(block, mayHold));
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
      return (block) => ranks.some((rank) => block.levels[rank] > 0);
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
  return (block, mayHold) => !(beyondAscii && block.plain) && hashes.every(mayHold);
}
