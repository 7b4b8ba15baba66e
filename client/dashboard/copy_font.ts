// A step of `deno task build`: the bundler has no way to copy a font.
const font = import.meta.resolve("@fontsource/jetbrains-mono/files/jetbrains-mono-latin-400-normal.woff2");
await Deno.copyFile(new URL(font), "dist/mono.woff2");
