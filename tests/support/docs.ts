import { join } from "../../client/std/path.ts";
import { ROOT } from "./process.ts";

export function readDoc(name: string) {
  return Deno.readTextFileSync(join(ROOT, "docs", name));
}

/** The code block of a page that starts with these words, so that a test runs what a reader would copy. */
export function exampleIn(name: string, start: string) {
  return new RegExp(`^\`\`\`\\w+\\n(${RegExp.escape(start)}.*?)^\`\`\``, "ms").exec(readDoc(name))![1];
}
