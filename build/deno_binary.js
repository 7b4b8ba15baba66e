import { createRequire } from "node:module";
import process from "node:process";

// The npm package `deno` only wraps these, with an install script that fails on systems that it has no binary for. That
// would keep a service that only logs from installing there.
export const DENO_PACKAGE = `@deno/${process.platform}-${process.arch}${process.platform === "linux" ? "-glibc" : ""}`;

/** The path of the Deno that npm installed beside this package, if it did. */
export function installedDeno() {
  try {
    return createRequire(import.meta.url).resolve(`${DENO_PACKAGE}/deno${process.platform === "win32" ? ".exe" : ""}`);
  } catch {
    return undefined;
  }
}
