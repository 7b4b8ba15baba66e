import { denoFileSystem } from "../../server/disk/deno_file_system.ts";
import type { FileSystem } from "../../server/disk/file_system.ts";

/** The real disk, with `before` called ahead of each write and sync. It may wait or throw. */
export function faultyFileSystem(before: (operation: "write" | "sync", path: string) => unknown): FileSystem {
  return {
    ...denoFileSystem,
    async openToWrite(path) {
      const file = await denoFileSystem.openToWrite(path);
      return {
        async write(position, chunks) {
          // A full disk takes a part of the write before it refuses the rest.
          await file.write(position, [chunks[0].subarray(0, 5)]);
          await before("write", path);
          await file.write(position, chunks);
        },
        async sync() {
          await before("sync", path);
          await file.sync();
        },
        truncate: (size) => file.truncate(size),
        [Symbol.dispose]: () => file[Symbol.dispose](),
      };
    },
  };
}

/** Holds back the journal's syncs between `shut` and `open`. */
export function journalGate() {
  let gate: PromiseWithResolvers<void> | undefined;
  const state = {
    syncs: 0,
    fs: faultyFileSystem((operation, path) => {
      if (operation !== "sync" || !path.endsWith(".journal")) return;
      state.syncs++;
      return gate?.promise;
    }),
    shut: () => void (gate = Promise.withResolvers()),
    open: () => gate?.resolve(),
  };
  return state;
}
