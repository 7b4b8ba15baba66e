import { Command, type ParseOptionsResult } from "commander";

/**
 * A command whose arguments are the words of a query. `-healthz` is then a word and not a run of short flags, while a
 * mistyped `--flag` is still refused.
 */
export class QueryCommand extends Command {
  override parseOptions(args: string[]): ParseOptionsResult {
    // A leading space hides the dash from commander, and means nothing in a query.
    return super.parseOptions(args.map((arg, index) => this.#isNegation(arg, args[index - 1]) ? ` ${arg}` : arg));
  }

  #isNegation(arg: string, previous: string | undefined): boolean {
    if (!/^-[^-]/.test(arg) || arg === "-h") return false;
    const isValue = this.options.some(({ required, short, long }) =>
      required && previous !== undefined && (previous === short || previous === long)
    );
    const isFlag = this.options.some(({ short }) => short === arg.replace(/\d+$/, ""));
    return !isValue && !isFlag;
  }
}

export function queryOf(words: string[]): string {
  return words.map((word) => word.replace(/^ -/, "-")).join(" ");
}
