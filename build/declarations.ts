import ts from "typescript";
import { dirname, join, resolve } from "../client/std/path.ts";

const SOURCE = resolve("client");

// `deno check` has checked the types, and this compiler knows neither Deno's globals nor its import map.
const OPTIONS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.Preserve,
  allowImportingTsExtensions: true,
  strict: true,
  noCheck: true,
  declaration: true,
  emitDeclarationOnly: true,
  types: [],
};

const RELATIVE_IMPORT = /"(\.\.?\/[^"]+)\.ts"/g;

// `await using` works on a logger, whatever `lib` the program's own tsconfig.json names.
const DISPOSABLE_TYPES = '/// <reference lib="esnext.disposable" />\n';

/** Writes the types of these entry points, and of the files that those types name. */
export function writeDeclarations(entries: string[], folder: string): void {
  const program = ts.createProgram(entries, OPTIONS);
  const wanted = new Set(entries.map((entry) => resolve(entry)));

  for (const file of wanted) {
    const text = declarationOf(program, file);
    for (const [, path] of text.matchAll(RELATIVE_IMPORT)) wanted.add(resolve(dirname(file), `${path}.ts`));

    const target = join(folder, file.slice(SOURCE.length).replace(/\.ts$/, ".d.ts"));
    const header = /Disposable\b/.test(text) ? DISPOSABLE_TYPES : "";
    Deno.mkdirSync(dirname(target), { recursive: true });
    Deno.writeTextFileSync(target, header + text.replace(RELATIVE_IMPORT, '"$1.js"'));
  }
}

function declarationOf(program: ts.Program, file: string): string {
  let declaration: string | undefined;
  program.emit(program.getSourceFile(file), (_name, text) => declaration = text);
  if (declaration === undefined) throw new Error(`Cannot build the package: no types could be made for ${file}.`);
  return declaration;
}
