/** What a line can be to a stack trace. */
export type TracePart =
  /** Only a trace has such a line. */
  | "frame"
  /** Starts a trace beyond doubt. */
  | "opening"
  /** Starts a trace if a frame follows: an exception's name and message. */
  | "heading"
  /** The same, and Node follows it with an excerpt of the source and then a heading. */
  | "source"
  /** A function's name in Go, which is part of a trace if its file comes next. */
  | "call"
  /** Belongs to a trace if one is under way. */
  | "link"
  /** The same, and announces one more trace. */
  | "chain"
  | undefined;

// Patterns see only this much of a line, which bounds their time.
const START_LENGTH = 300;

function anyOf(...patterns: RegExp[]): RegExp {
  return new RegExp(`^(?:${patterns.map((pattern) => pattern.source).join("|")})`);
}

const PYTHON_FRAME = /^File "[^"]+", line \d+/;
const GO_FRAME = /^\S+\.(?:go|s):\d+(?: \+0x[\da-f]+| fp=|$)/;

const INDENTED_FRAME = anyOf(
  /at (?:async |new )?[^\s(]+ ?(?:\[as \S+\] )?\(/, // Java, .NET, Node
  /at (?:async )?\S+:\d+(?::\d+)?(?: \{)?$/, // Node, Rust
  /at [^(]+ \(\S+:\d+:\d+\)|at <anonymous>/,
  /(?:bei|à|en|em|в|在|場所) [\w`<>+]+\.[^\s(]+\(/, // .NET in other languages
  PYTHON_FRAME,
  GO_FRAME,
  /from \S+:\d+:in /, // Ruby
  /\.\.\. \d+ (?:more|common frames omitted)/,
);

const FRAME = anyOf(
  /at [\w$/<>]+\.[\w$./<>]+\([\w$. ]+(?::\d+)?\)/, // Java, where something has trimmed the lines
  /\S+\.e?rb:\d+:in [`']/, // Rails
  /#\d+ (?:\S+\(\d+\): |\{main\}|\[internal function\])/, // PHP
  /goroutine \d+ (?:gp=\S+ m=\S+ (?:mp=\S+ )?)?\[[^\]]+\]:$/,
  /[Ss]tack (?:back)?trace:$/,
);

const OPENING = /^ *(?:\+ Exception Group )?Traceback \(most recent call last\):|^Stack \(most recent call last\):/;

const HEADING = anyOf(
  /(?:Uncaught (?:\(in promise\) )?|error: )?(?:[\w$]+(?:\.|::))*[\w$]*(?:Exception|Error|Throwable|Fault)(?:\$\w+)?(?::| \[| \(|$)/,
  /(?:[a-z][\w$]*\.){2,}[A-Z][\w$]*(?::|$)/,
  /Exception in thread |Unhandled [Ee]xception[.:]|error: Uncaught /,
  /panic: |fatal error: |SIG[A-Z]{3,4}: |thread '[^']*' .{0,20}panicked at /,
);

const SOURCE = /^(?:file:\/\/|node:|\/|[A-Z]:\\|\[eval\]|\[stdin\])(?:\S*\.[cm]?[jt]sx?|[\w/]*):\d+$/;
const CALL = /^(?:created by \S+(?: in goroutine \d+)?|panic\(.*\)|[\w/@~-]+\.\S+(?:\(.*\))?)$/;

const CHAIN = anyOf(
  /During handling of the above exception|The above exception was the direct cause/,
  /Caused by: |Wrapped by: |Suppressed: | ?---> /,
);

const LINK = anyOf(
  /--- End of |\[signal |exit status \d+$|Node\.js v\d|note: run with `RUST_BACKTRACE/,
  /[}\]]+$|\.\.\.additional frames elided/,
);

/** `line` has no colour codes. */
export function tracePart(line: string): TracePart {
  const start = line.slice(0, START_LENGTH);
  if (OPENING.test(start)) return "opening";
  if (CHAIN.test(start)) return "chain";
  if (isIndented(start)) return INDENTED_FRAME.test(start.trim()) ? "frame" : undefined;
  if (FRAME.test(start)) return "frame";
  if (HEADING.test(start)) return "heading";
  if (LINK.test(start)) return "link";
  if (SOURCE.test(start)) return "source";
  return CALL.test(start) ? "call" : undefined;
}

export function isPythonFrame(line: string): boolean {
  return PYTHON_FRAME.test(line.slice(0, START_LENGTH).trim());
}

/** Go gives each frame two lines: the function, and then this. */
export function isGoFrame(line: string): boolean {
  return GO_FRAME.test(line.slice(0, START_LENGTH).trim());
}

export function isIndented(line: string): boolean {
  return line[0] === " " || line[0] === "\t";
}

/** Whether this can be the last line of a Python traceback, which names the exception and has no mark of its own. */
export function isPythonException(line: string): boolean {
  return /^(?:[\w<>]+\.)*(?:_?[A-Z]\w*|(?<=\.)\w+)(?::|$)/.test(line.slice(0, START_LENGTH));
}
