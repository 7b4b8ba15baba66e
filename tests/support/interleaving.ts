/** Called before a file operation of this process, with the operation's name and the path that it is for. */
type Hook = (operation: "list" | "stat" | "open" | "read", path: string) => void;

const hooks = new Map<string, Hook>();
const { statSync, readDirSync, openSync, watchFs } = Deno;
let isInHook = false;

function announce(operation: Parameters<Hook>[0], path: string | URL) {
  if (isInHook || typeof path !== "string") return;
  isInHook = true;
  try {
    for (const [folder, hook] of hooks) if (path.startsWith(folder)) hook(operation, path);
  } finally {
    isInHook = false;
  }
}

const ANNOUNCING = {
  watchFs(path: string, options?: { recursive: boolean }) {
    if (hooks.keys().some((folder) => path.startsWith(folder))) throw new Deno.errors.NotFound();
    return watchFs(path, options);
  },
  statSync(path: string | URL) {
    announce("stat", path);
    return statSync(path);
  },
  readDirSync(path: string | URL) {
    announce("list", path);
    return [...readDirSync(path)].values();
  },
  openSync(path: string | URL, options?: Deno.OpenOptions) {
    announce("open", path);
    const file = openSync(path, options);
    const [read, stat] = [file.readSync.bind(file), file.statSync.bind(file)];
    return Object.assign(file, {
      readSync: (bytes: Uint8Array) => (announce("read", path), read(bytes)),
      statSync: () => (announce("stat", path), stat()),
    });
  },
};

/**
 * Lets a test act between any two file operations that an agent in this process does in a folder, as another process
 * can when the agent loses the processor. What the hook itself does is not announced. An agent that starts
 * meanwhile gets no change events, whose timing would vary from run to run.
 */
export function interleave(folder: string, hook: Hook) {
  hooks.set(folder, hook);
  Object.assign(Deno, ANNOUNCING);
  return {
    [Symbol.dispose]() {
      hooks.delete(folder);
      if (hooks.size === 0) Object.assign(Deno, { statSync, readDirSync, openSync, watchFs });
    },
  };
}
