import { deepEqual, ok } from "node:assert/strict";
import { readdirSync } from "node:fs";
import { dirname, join } from "../client/std/path.ts";
import { ROOT } from "./support/process.ts";

const filesIn = (folder: string, ending: RegExp) =>
  (readdirSync(join(ROOT, folder), { recursive: true }) as string[])
    .filter((name) => ending.test(name)).map((name) => join(folder, name));

const read = (file: string) => Deno.readTextFileSync(join(ROOT, file));

/** Each source file's imports within the project, of types too. */
const IMPORTS = new Map(
  ["client", "server"].flatMap((folder) => filesIn(folder, /\.tsx?$/)).map((file) => {
    const paths = read(file).matchAll(/(?:from |import\(?)"(\.\.?\/[^"]+)"/g);
    return [file, paths.map(([, path]) => join(dirname(file), path)).toArray()];
  }),
);

Deno.test("the client imports nothing of the server", () => {
  const crossings = [...IMPORTS].filter(([file, used]) =>
    file.startsWith("client/") && used.some((it) => it.startsWith("server/"))
  );
  ok(IMPORTS.get("server/hub.ts")!.length > 10);
  deepEqual(crossings.map(([file]) => file), []);
});

Deno.test("no imports form a cycle", () => {
  const [cleared, cycles] = [new Set<string>(), [] as string[]];
  const visit = (file: string, way: string[]) => {
    if (way.includes(file)) return void cycles.push([...way.slice(way.indexOf(file)), file].join(" > "));
    if (cleared.has(file)) return;
    for (const used of IMPORTS.get(file) ?? []) visit(used, [...way, file]);
    cleared.add(file);
  };
  for (const file of IMPORTS.keys()) visit(file, []);
  deepEqual(cycles, []);
});

Deno.test("every link in the manual leads to a page and a heading", () => {
  const anchorOf = (heading: string) => heading.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-");
  const broken = ["README.md", ...filesIn("docs", /\.md$/)].flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].filter(([, path, anchor]) => {
      try {
        const headings = read(path ? join(dirname(page), path) : page).matchAll(/^#+ (.*)/gm);
        return anchor && !headings.some(([, heading]) => anchorOf(heading) === anchor);
      } catch {
        return true;
      }
    }).map(([link]) => `${page}: ${link}`)
  );
  deepEqual(broken, []);
});
