// The npm republication of Deno's std has no types, so the functions in use are declared here.
import * as streams from "@std/streams";

export const concatReadableStreams: <T>(...streams: ReadableStream<T>[]) => ReadableStream<T> =
  streams.concatReadableStreams;
