import { z } from "zod";
import { isStreamPattern, matchesStream, STREAM_NAME_RULE } from "../protocol/stream_name.ts";
import { checked } from "./flags.ts";

const parsePattern = checked(
  z.string().refine(isStreamPattern, `For a stream's name, ${STREAM_NAME_RULE}. "*" stands for any characters.`)
    .toLowerCase(),
);

/** A parser for commander that gathers names and patterns, repeated or with commas. */
export function addPatterns(value: string, earlier: string[] = []): string[] {
  return [...earlier, ...value.split(",").map(parsePattern)];
}

export function unmatchedPatterns(patterns: string[], streams: string[]): string[] {
  return patterns.filter((pattern) => !streams.some((stream) => matchesStream(pattern, stream)));
}
