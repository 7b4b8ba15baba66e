// Recognises stored-form lines without parsing them. It may decline any line, since the full path then decides, but
// it must accept only lines that `toStoredLine` leaves unchanged. A property test holds the two together.
//
// JSON of bounded depth is a regular language. Each function here adds the states for one part of a line, given the
// state that follows that part, and returns the first of them. Whether the bytes are UTF-8 is the caller's to check.
import { LEVELS } from "../../client/protocol/record.ts";
import { AutomatonBuilder, type LineAutomaton, REFUSED, type State } from "./automaton.ts";

/** The levels of JSON that it follows, the record's own included. */
export const FAST_PATH_NESTING = 4;

const DIGITS = "0123456789";
const HEX_DIGITS = `${DIGITS}abcdefABCDEF`;
const PRINTABLE = String.fromCharCode(...Array.from({ length: 0x100 - 0x20 }, (_, index) => 0x20 + index));

// 29 February is left to the full path, which knows the leap years.
const DAYS = Array.from({ length: 365 }, (_, day) => new Date(Date.UTC(2026, 0, day + 1)).toISOString().slice(4, 11));
const HOURS = Array.from({ length: 24 }, (_, hour) => String(hour).padStart(2, "0"));

const make = new AutomatonBuilder();

function text(characters: string, next: State): State {
  return make.words([characters], next);
}

function times(count: number, characters: string, next: State): State {
  return count === 0 ? next : make.one(characters, times(count - 1, characters, next));
}

function time(next: State): State {
  const zone = text("Z", next);
  let fractionEnd = zone;
  for (let more = 0; more < 6; more++) fractionEnd = make.on(make.state(zone), DIGITS, fractionEnd);
  const belowSixty = (next: State) => text(":", make.one("012345", make.one(DIGITS, next)));
  const clock = make.words(HOURS, belowSixty(belowSixty(text(".", times(3, DIGITS, fractionEnd)))));
  return times(4, DIGITS, make.words(DAYS, clock));
}

/** From after the opening quote. */
function unescapedString(next: State): State {
  const inside = make.state();
  make.on(inside, PRINTABLE, inside);
  make.on(inside, "\\", REFUSED);
  return make.on(inside, '"', next);
}

/** From after the opening quote. */
function string(next: State): State {
  const inside = unescapedString(next);
  const escape = make.on(make.one('"\\/bfnrt', inside), "u", times(4, HEX_DIGITS, inside));
  return make.on(inside, "\\", escape);
}

/** A number has no closing mark, so each state in which it may end also does as `next` does. */
function number(next: State): State {
  const digitsThen = (after: State) => {
    const state = make.state(after);
    return make.on(state, DIGITS, state);
  };
  const exponent = make.one(DIGITS, digitsThen(next));
  const afterFraction = make.on(make.state(next), "eE", make.on(make.state(exponent), "+-", exponent));
  const afterWhole = make.on(make.state(afterFraction), ".", make.one(DIGITS, digitsThen(afterFraction)));
  const unsigned = make.on(make.one(DIGITS, digitsThen(afterWhole)), "0", afterWhole);
  return make.on(make.state(unsigned), "-", unsigned);
}

/** `next` must be complete, since it is copied. */
function value(levels: number, next: State): State {
  const start = make.words(["true", "false", "null"], next, number(next));
  make.on(start, '"', string(next));
  if (levels === 0) return start;
  make.on(start, "{", object(levels - 1, next));
  return make.on(start, "[", array(levels - 1, next));
}

/** From after the opening brace. */
function object(levels: number, next: State): State {
  const member = make.state();
  const afterMember = make.on(make.one("}", next), ",", member);
  make.on(member, '"', string(text(":", value(levels, afterMember))));
  return make.on(make.state(member), "}", next);
}

/** From after the opening bracket. */
function array(levels: number, next: State): State {
  const afterComma = make.state();
  const item = value(levels, make.on(make.one("]", next), ",", afterComma));
  make.copy(item, afterComma);
  return make.on(make.state(item), "]", next);
}

/** What follows the message. With no escapes in it, a key can't spell a reserved one in disguise. */
function fields(next: State): State {
  const field = make.state();
  const afterField = make.on(make.one("}", next), ",", field);
  const key = unescapedString(text(":", value(FAST_PATH_NESTING - 1, afterField)));
  make.on(field, '"', make.words(['time"', 'level"', 'msg"'], REFUSED, make.state(key), key));
  return afterField;
}

const lineStart = make.state();
const afterLevel = text('","msg":"', string(fields(text("\n", lineStart))));
make.words(['{"time":"'], time(text('","level":"', make.words(LEVELS, afterLevel))), lineStart);

/** Takes stored-form lines, each with its line feed. */
export const storedLines: LineAutomaton = make.build(lineStart);
