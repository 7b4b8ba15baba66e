import { join } from "../../client/std/path.ts";
import { tailrace, TestProcess } from "./process.ts";

/** Makes a token as an operator would. */
export async function createToken(data: string, scope: string, ...flags: string[]) {
  const { code, stdout, stderr } = await tailrace(["token", "create", "--scope", scope, "--data", data, ...flags])
    .ended;
  if (code !== 0) throw new Error(stderr);
  return stdout.trim();
}

function hasOpenssl() {
  try {
    return new Deno.Command("openssl", { args: ["version"] }).outputSync().success;
  } catch {
    return false;
  }
}

export const LACKS_OPENSSL = !hasOpenssl() && !Deno.env.get("CI");

/** A certificate for 127.0.0.1, signed by a new authority or else by itself. Gives the files' paths. */
export async function makeCertificate(folder: string, signer: "authority" | "itself") {
  const [cert, key, caCert, caKey] = ["hub.crt", "hub.key", "ca.crt", "ca.key"].map((name) => join(folder, name));
  const request = async (name: string, ...args: string[]) => {
    const common = ["req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-subj"];
    const { code, stderr } = await new TestProcess("openssl", [...common, `/CN=${name}`, ...args]).ended;
    if (code !== 0) throw new Error(stderr);
  };

  const hub = ["-out", cert, "-keyout", key, "-addext", "subjectAltName=IP:127.0.0.1"];
  if (signer === "itself") {
    await request("hub", ...hub);
    return { cert, key, ca: cert };
  }
  await request("authority", "-out", caCert, "-keyout", caKey);
  await request("hub", ...hub, "-CA", caCert, "-CAkey", caKey, "-addext", "basicConstraints=CA:FALSE");
  return { cert, key, ca: caCert };
}
