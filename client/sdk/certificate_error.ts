/** What to do about a TLS connection that failed over the hub's certificate, if this one did. */
function certificateAdvice(reason: string): string | undefined {
  if (/altnames|does not match|NotValidForName|not valid for name/i.test(reason)) {
    return "Use an address that the hub's certificate names: --ca can't make up for that";
  }
  if (/certificate|issuer/i.test(reason)) {
    return "Pass the certificate of the hub's CA with --ca, or the SDK's ca option";
  }
}

/** Why a connection failed, with advice where the cause is the hub's certificate, or its lack of one. */
export function withCertificateAdvice(reason: string): string {
  if (/wrong version number|InvalidContentType/.test(reason)) return "the answer is not TLS. Try http:// for https://";
  const advice = certificateAdvice(reason);
  return advice ? `the hub's certificate is not trusted (${reason.replace(/[:\s]+$/, "")}). ${advice}` : reason;
}

export function isCertificateFailure(reason: string): boolean {
  return reason.includes("the hub's certificate is not trusted");
}
