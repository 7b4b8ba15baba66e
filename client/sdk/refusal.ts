/** The hub's answer to a handshake, as the error frame that it would have sent later. Undefined if it is not the hub's. */
export function refusalFrame(status: number, body: string): string | undefined {
  try {
    // The body may have come in a chunk.
    const { error } = JSON.parse(body.slice(body.indexOf("{"), body.lastIndexOf("}") + 1));
    if (typeof error.message !== "string") return undefined;
    return JSON.stringify({ ...error, type: "error", retry: ![400, 401, 403].includes(status) });
  } catch {
    return undefined;
  }
}

// A shorter one is no secret, and would be found in any text.
const SHORTEST_HIDDEN_TOKEN = 12;

export function withoutToken(text: string, token: string = ""): string {
  return token.length < SHORTEST_HIDDEN_TOKEN ? text : text.replaceAll(token, "[token]");
}

/** The message of one of the hub's errors, and the flag that would mend it if the message does not say. */
export function refusalText({ code, message }: { code?: unknown; message: unknown }): string {
  const text = String(message);
  const isAboutToken = code === "unauthorized" || code === "forbidden";
  return isAboutToken && !text.includes("--token") ? `${text} Check --token, or the SDK's token option.` : text;
}
