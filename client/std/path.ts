// The npm republication of Deno's std has no types, so the functions in use are declared here.
import * as path from "@std/path";

export const basename: (path: string) => string = path.basename;
export const dirname: (path: string) => string = path.dirname;
export const fromFileUrl: (url: URL | string) => string = path.fromFileUrl;
export const join: (path: string, ...paths: string[]) => string = path.join;
export const resolve: (...paths: string[]) => string = path.resolve;
export const globToRegExp: (glob: string) => RegExp = path.globToRegExp;
export const isGlob: (text: string) => boolean = path.isGlob;
export const SEPARATOR: string = path.SEPARATOR;
