import { type Context, Hono } from "hono";
import type { Limits } from "../../client/protocol/limits.ts";
import type { BodyReader } from "../http/request_body.ts";
import type { HubError } from "../hub_error.ts";
import type { Intake } from "../ingest/intake.ts";

export interface InputOptions {
  bodies: BodyReader;
  limits: Limits;
  /** Holds what is stored to the streams and the rate of the request's token. */
  intakeFor(c: Context): Intake;
}

/** The routes of other protocols. */
export function inputRoutes(_options: InputOptions): Hono {
  return new Hono();
}

/** A refusal in the protocol's own form, if the request was for one of these routes. */
export function inputRefusal(_c: Context, _error: HubError): Response | undefined {
  return undefined;
}
