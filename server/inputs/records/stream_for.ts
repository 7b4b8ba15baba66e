import { isStreamName } from "../../../client/protocol/stream_name.ts";
import { HUB_STREAM } from "../../store/inlet.ts";

const LONGEST_NAME = 100;

/** The stream for a name that a sender chose by other rules than ours. */
export function streamFor(name: string | undefined, fallback: string): string {
  if (!name) return fallback;
  const stream = isStreamName(name) ? name.toLowerCase() : mended(name);
  return stream === HUB_STREAM ? `${HUB_STREAM}-app` : stream || fallback;
}

function mended(name: string): string {
  const plain = name.slice(0, 2 * LONGEST_NAME).normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return plain.replace(/[^a-z0-9._-]+/g, "-").replace(/^[._-]+|-+$/g, "").slice(0, LONGEST_NAME);
}
