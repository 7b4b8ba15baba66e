import { deepStrictEqual } from "node:assert";
import { denoFileSystem } from "../../../server/disk/deno_file_system.ts";
import { DataPaths } from "../../../server/disk/names.ts";
import { Progress } from "../../../server/forward/progress.ts";
import { Catalog } from "../../../server/store/catalog.ts";
import { tempFolder } from "../../support/temp_folder.ts";

Deno.test("a stored cursor stays where it is while the catalog catches up with it", () => {
  using root = tempFolder();
  const folder = { fs: denoFileSystem, paths: new DataPaths(root.path), report() {} };
  const catalog = new Catalog(folder);
  const file = "2026-12-21.0001.ndjson";
  const state = { folder: crypto.randomUUID(), producer: "p", pending: [] };
  const progress = new Progress(folder, catalog, ["*"], { ...state, cursors: [["api", file, 100]] });
  catalog.onGrowth((stream, range) => progress.grown(stream, range));

  catalog.advance("api", { file, offset: 150 }, { stream: "api", file, start: 0, end: 150, chunks: [] });
  deepStrictEqual([progress.cursor("api"), [...progress.behind]], [{ file, offset: 100 }, ["api"]]);
});
