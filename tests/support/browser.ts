import { chromium } from "playwright-core";
import { join } from "../../client/std/path.ts";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
const MAC_CHROME = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome";

function isFile(path: string) {
  try {
    return Deno.statSync(path).isFile;
  } catch {
    return false;
  }
}

async function findChromium() {
  const folders = (Deno.env.get("PATH") ?? "").split(":");
  const installed = [...NAMES.flatMap((name) => folders.map((folder) => join(folder, name))), MAC_CHROME].find(isFile);
  if (installed) return installed;

  // This package brings the system libraries that its browser needs, but unpacks them only when it sees this.
  Deno.env.set("AWS_EXECUTION_ENV", "AWS_Lambda_nodejs22.x");
  return await (await import("@sparticuz/chromium")).default.executablePath();
}

/** Headless Chromium: the machine's own, or else one from npm. */
export async function launchChromium() {
  return await chromium.launch({ executablePath: await findChromium(), args: ["--disable-gpu", "--disable-quic"] });
}
