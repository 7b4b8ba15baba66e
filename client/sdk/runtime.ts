// Node's modules are looked up at run time, so that a bundler for browsers never meets them.

export { randomId } from "./random_id.ts";
export { type Timer, unref } from "./timer.ts";

interface Builtins {
  "node:async_hooks": typeof import("node:async_hooks");
  "node:fs": typeof import("node:fs");
  "node:net": typeof import("node:net");
  "node:path": typeof import("node:path");
  "node:tls": typeof import("node:tls");
  "node:worker_threads": typeof import("node:worker_threads");
}

const candidate = (globalThis as { process?: typeof import("node:process") }).process;

/** `process` on Node and Deno. In a browser it is undefined, even where a bundler has faked one. */
export const nodeProcess: typeof candidate = candidate?.versions?.node ? candidate : undefined;

export const onDeno: boolean = "Deno" in globalThis;

/** One of Node's modules. Throws in a browser, and on Node before 20.16. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  if (!nodeProcess?.getBuiltinModule) throw new Error("this needs Deno, or Node 20.16 or later");
  return nodeProcess.getBuiltinModule(name) as Builtins[Name];
}

/** One of Node's modules, on every version of Node. */
export async function loadBuiltin<Name extends keyof Builtins>(name: Name): Promise<Builtins[Name]> {
  return nodeProcess?.getBuiltinModule?.(name) ?? await import(/* webpackIgnore: true */ /* @vite-ignore */ name);
}
