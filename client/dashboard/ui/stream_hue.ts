// None is near the red and amber that levels use.
const HUES = [150, 195, 250, 295, 335, 120, 225];

/** A style that gives a stream the same colour wherever it appears. */
export function streamHue(stream: string): Record<string, string> {
  let hash = 0;
  for (let at = 0; at < stream.length; at++) hash = (hash * 33 + stream.charCodeAt(at)) % 9973;
  return { "--hue": String(HUES[hash % HUES.length]) };
}
