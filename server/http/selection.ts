import type { Context, MiddlewareHandler } from "hono";
import { z } from "zod";
import { MAX_SUBSCRIBED_PATTERNS } from "../../client/protocol/limits.ts";
import { matchesStream } from "../../client/protocol/stream_name.ts";
import { parseQuery } from "../../client/query/parse_query.ts";
import { parseTimeBound, TIME_BOUND_RULE } from "../../client/query/time_bound.ts";
import { quoted } from "../../client/protocol/user_error.ts";
import { HubError } from "../hub_error.ts";
import type { History } from "../search/history.ts";
import type { Selection } from "../search/searcher.ts";
import { streamPatternSchema, timeZoneSchema, validate } from "../validate.ts";
import type { Env } from "./connection.ts";

const selectionSchema = z.object({
  q: z.string().default(""),
  stream: z.array(streamPatternSchema).max(MAX_SUBSCRIBED_PATTERNS),
  since: z.string().optional(),
  until: z.string().optional(),
  timezone: timeZoneSchema.optional(),
});

/** A request's query parameters. One that is empty counts as absent, as a form would send it. */
export function parametersOf(c: Context): Record<string, string | undefined> {
  return Object.fromEntries(Object.entries(c.req.query()).filter(([, value]) => value !== ""));
}

/** Refuses a request that names a stream which its token does not reach. */
export const requireNamedStreams: MiddlewareHandler<Env> = (c, next) => {
  for (const name of namedStreams(c)) c.var.grant.require(name.toLowerCase());
  return next();
};

function namedStreams(c: Context): string[] {
  return (c.req.queries("stream") ?? []).flatMap((list) => list.split(",")).filter(Boolean);
}

/** The records that a request's `q`, `stream`, `since`, `until` and `timezone` select, of those that its token reaches. */
export function readSelection(c: Context, history: History, now: number = history.now()): Selection {
  const stream = namedStreams(c);
  const parameters = validate(selectionSchema, { ...parametersOf(c), stream }, "bad_request", "parameter");
  parseQuery(parameters.q);

  const bound = (name: "since" | "until"): string | undefined => {
    const text = parameters[name];
    if (text === undefined) return undefined;
    const instant = parseTimeBound(text, now, parameters.timezone ?? history.timezone);
    if (!instant) {
      throw new HubError("bad_request", `Bad parameter: "${name}" is ${quoted(text)} (${TIME_BOUND_RULE}).`);
    }
    return instant.toString({ fractionalSecondDigits: 9 });
  };
  const { grant } = (c as Context<Env>).var;
  const isSelected = (name: string) => stream.length === 0 || parameters.stream.some((it) => matchesStream(it, name));

  const streams = [...history.catalog.heads.keys()].filter((name) => isSelected(name) && grant.reaches(name)).sort();
  const missingShards = history.coverage.missing(stream.length > 0 ? parameters.stream : ["*"]);
  const isRecovering = history.coverage.isRecovering?.();
  return { query: parameters.q, streams, since: bound("since"), until: bound("until"), missingShards, isRecovering };
}
