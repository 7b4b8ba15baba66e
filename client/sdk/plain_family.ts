import { UserError } from "../protocol/user_error.ts";
import type { TelemetryMethods } from "./logger_types.ts";
import type { RootFamily } from "./open_logger.ts";
import { Sender, type SenderOptions } from "./sender.ts";

function refuse(): never {
  throw new UserError('In a browser, import createLogger from "tailrace/telemetry" for this.');
}

const REFUSALS: TelemetryMethods = {
  counter: refuse,
  gauge: refuse,
  histogram: refuse,
  span: refuse,
  continueTrace: refuse,
  traceparent: refuse,
  watch: refuse,
  image: refuse,
};

/** For loggers that only write lines. */
export function openPlainFamily(settings: () => SenderOptions): RootFamily {
  const sender = new Sender(settings());
  return {
    sender,
    lineFields: ({ bound }) => () => bound,
    telemetryMethods: () => REFUSALS,
    flush: () => sender.flush(),
  };
}
