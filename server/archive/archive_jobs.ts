import { denoFileSystem } from "../disk/deno_file_system.ts";
import { DataPaths } from "../disk/names.ts";
import { buildIndex } from "../index/build_index.ts";
import { writeCompressed } from "./compress.ts";

interface FileJob {
  root: string;
  stream: string;
  file: string;
}

export const archiveJobs = {
  index: ({ root, stream, file, openSize }: FileJob & { openSize?: number }): Promise<number> =>
    buildIndex(new DataPaths(root), stream, file, openSize),

  compress: ({ root, stream, file }: FileJob): Promise<void> =>
    writeCompressed({ fs: denoFileSystem, paths: new DataPaths(root) }, stream, file),
};
