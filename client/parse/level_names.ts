import type { Level } from "../protocol/record.ts";

const NAMES: Record<Level, string> = {
  trace:
    "trace trc trce trac verbose vrb verb finest finer silly trace1 trace2 trace3 trace4 trace5 trace6 trace7 trace8",
  debug: "debug dbg dbug debu fine debug1 debug2 debug3 debug4 debug5",
  info: "info inf information informational notice note noti",
  warn: "warn warning wrn",
  error: "error err erro eror severe fail",
  fatal: "fatal ftl fata critical crit crt alert emerg emergency panic pani dpanic",
};

// Levels of one library or another, and too common as words to be looked for in text.
const FIELD_NAMES: Partial<Record<Level, string>> = {
  trace: "t v",
  debug: "d d1 d2 d3 d4 d5 config",
  info: "i n log success http default",
  warn: "w",
  error: "e exception failure",
  fatal: "f c assert",
};

function tableOf(names: Partial<Record<Level, string>>): Map<string, Level> {
  const table = new Map<string, Level>();
  for (const [level, words] of Object.entries(names)) {
    for (const word of words.split(" ")) {
      for (const form of [word, word.toUpperCase(), word[0].toUpperCase() + word.slice(1)]) {
        table.set(form, level as Level);
      }
    }
  }
  return table;
}

/** Every word that `levelOfWord` knows, in lower case. */
export const LEVEL_WORDS: readonly string[] = Object.values(NAMES).join(" ").split(" ");

const WORDS = tableOf(NAMES);
const FIELD_WORDS = tableOf(FIELD_NAMES);
const SYSLOG_LEVELS: Level[] = ["fatal", "fatal", "fatal", "error", "warn", "info", "info", "debug"];
const PINO_LEVELS: Level[] = ["trace", "debug", "info", "warn", "error", "fatal"];
const LONGEST_NAME = 13;

/** The level that a word names, in any case. */
export function levelOfWord(word: string): Level | undefined {
  return word.length > LONGEST_NAME ? undefined : WORDS.get(word) ?? WORDS.get(word.toLowerCase());
}

/** The level that a level field's value names: a word or a letter. Go's slog adds a step, as in `INFO+2`. */
export function levelOfName(value: string): Level | undefined {
  const name = WORDS.has(value) ? value : value.trim().toLowerCase().replace(/[+-]\d$/, "");
  return WORDS.get(name) ?? FIELD_WORDS.get(name);
}

/** 0 to 7 as in syslog, 10 to 69 as in pino and bunyan. */
export function levelOfNumber(value: number): Level | undefined {
  return value < 10 ? SYSLOG_LEVELS[value] : PINO_LEVELS[Math.floor(value / 10) - 1];
}
