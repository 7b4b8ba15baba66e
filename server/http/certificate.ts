import { createPrivateKey, X509Certificate } from "node:crypto";
import { messageOf, UserError } from "../../client/protocol/user_error.ts";

/** In PEM. `cert` may go on with the rest of its chain. */
export interface Certificate {
  cert: string;
  key: string;
}

/** Checked here, because a server would start with a wrong pair and then fail every handshake. */
export function readCertificate(certPath: string, keyPath: string): Certificate {
  const cert = read("--cert", certPath, "a certificate", (pem) => new X509Certificate(pem));
  const key = read("--key", keyPath, "a private key without a passphrase", createPrivateKey);
  if (!cert.parsed.checkPrivateKey(key.parsed)) {
    throw new UserError(`Cannot use "${keyPath}" for --key: it is not the key of the certificate in "${certPath}".`);
  }
  return { cert: cert.pem, key: key.pem };
}

function read<T>(flag: string, path: string, wanted: string, parse: (pem: string) => T): { pem: string; parsed: T } {
  let pem: string | undefined;
  try {
    pem = Deno.readTextFileSync(path);
    return { pem, parsed: parse(pem) };
  } catch (error) {
    const cause = pem === undefined ? messageOf(error) : `it is not ${wanted} in PEM form`;
    throw new UserError(`Cannot use "${path}" for ${flag}: ${cause}.`);
  }
}
