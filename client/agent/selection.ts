import { basename, dirname, globToRegExp, isGlob, join, resolve, SEPARATOR } from "../std/path.ts";

const ANY_DEPTH = "**";

type NameTest = (name: string) => boolean;
type Segment = NameTest | typeof ANY_DEPTH;

/** A name always matches itself, whatever brackets and stars it has. */
function segmentOf(text: string): Segment {
  if (text === ANY_DEPTH) return ANY_DEPTH;
  try {
    const expression = globToRegExp(text);
    return (name) => name === text || expression.test(name);
  } catch {
    return (name) => name === text;
  }
}

function namesOf(path: string): string[] {
  return path.split(SEPARATOR === "/" ? "/" : /[\\/]/).filter((name) => name !== "" && name !== ".");
}

function exists(path: string): boolean {
  try {
    return Boolean(Deno.lstatSync(path));
  } catch {
    return false;
  }
}

/** The segments of a pattern that the next name may match. */
export type Positions = readonly number[];

/** A file, folder or glob, matched one name at a time so that a walk can leave out whole folders. */
export class Pattern {
  readonly start: Positions;
  readonly #segments: Segment[];

  /** `root` is taken literally, and `globs` are the names below it. */
  constructor(readonly root: string, globs: string[]) {
    this.#segments = globs.map(segmentOf);
    this.start = this.#spread([0]);
  }

  /** What exists under that very name is not a glob. */
  static parse(text: string): Pattern {
    const names: string[] = [];
    let root = resolve(text);
    for (; dirname(root) !== root; root = dirname(root)) names.unshift(basename(root));
    while (names.length > 0 && (!isGlob(names[0]) || exists(join(root, names[0])))) root = join(root, names.shift()!);
    return new Pattern(root, names);
  }

  step(positions: Positions, name: string): Positions {
    // All that is in a matched folder is matched.
    if (this.isMatch(positions)) return positions;

    return this.#spread(positions.flatMap((position) => {
      const segment = this.#segments[position];
      return segment === ANY_DEPTH ? [position] : segment(name) ? [position + 1] : [];
    }));
  }

  isMatch(positions: Positions): boolean {
    return positions.includes(this.#segments.length);
  }

  /** The names that lead from the root to a path. None if it lies elsewhere. */
  namesTo(path: string): string[] | undefined {
    const inside = path === this.root ||
      path.startsWith(this.root.endsWith(SEPARATOR) ? this.root : this.root + SEPARATOR);
    return inside ? namesOf(path.slice(this.root.length)) : undefined;
  }

  positionsAfter(names: string[]): Positions {
    return names.reduce((positions, name) => this.step(positions, name), this.start);
  }

  #spread(positions: number[]): Positions {
    const spread = new Set(positions);
    for (const position of spread) if (this.#segments[position] === ANY_DEPTH) spread.add(position + 1);
    return [...spread];
  }
}

/** Which paths the user asked for. It looks at names only. */
export class Selection {
  readonly patterns: Pattern[];
  readonly #excludedPaths: Pattern[];
  /** Each is matched against the last names of a path. */
  readonly #excludedEndings: { pattern: Pattern; length: number }[];

  constructor(paths: string[], excludes: string[] = []) {
    this.patterns = [...new Set(paths)].map(Pattern.parse);
    this.#excludedPaths = excludes.filter((text) => /[\\/]/.test(text)).map(Pattern.parse);
    this.#excludedEndings = excludes.filter((text) => !/^\.{0,2}[\\/]/.test(text)).map((text) => {
      const names = namesOf(text).join("/").replace(/^(\*\*\/)+|(\/\*\*)+$/g, "").split("/");
      return { pattern: new Pattern("", names), length: names.includes(ANY_DEPTH) ? Infinity : names.length };
    });
  }

  /** Whether `--exclude` names this very file or folder. The folders above it are not considered. */
  excludes(path: string): boolean {
    if (this.#excludedPaths.length + this.#excludedEndings.length === 0) return false;

    const names = namesOf(path);
    const endsWith = ({ pattern, length }: { pattern: Pattern; length: number }): boolean =>
      (length === Infinity ? names.map((_, index) => index) : [-length])
        .some((from) => pattern.isMatch(pattern.positionsAfter(names.slice(from))));
    return this.#excludedEndings.some(endsWith) || this.#excludedPaths.some((pattern) => {
      const below = pattern.namesTo(path);
      return below !== undefined && pattern.isMatch(pattern.positionsAfter(below));
    });
  }

  matches(path: string): boolean {
    return this.patterns.some((pattern) => pattern.isMatch(this.#positionsAt(pattern, path)));
  }

  /** Whether a file or folder of this name could change what matches. */
  concerns(path: string): boolean {
    return this.patterns.some((pattern) =>
      pattern.root.startsWith(path + SEPARATOR) || this.#positionsAt(pattern, path).length > 0
    );
  }

  #positionsAt(pattern: Pattern, path: string): Positions {
    const names = pattern.namesTo(path);
    if (names === undefined || this.excludes(path)) return [];

    let folder = pattern.root;
    if (names.slice(0, -1).some((name) => this.excludes(folder = join(folder, name)))) return [];
    return pattern.positionsAfter(names);
  }
}
