import { checkedSenderOptions, type LoggerOptions } from "./options.ts";
import { RUNTIME_PLATFORM } from "./runtime_platform.ts";
import type { SenderOptions } from "./sender.ts";

export { chosenLevels, type LoggerOptions, type SpoolOptions } from "./options.ts";

/** What a `Sender` on this runtime needs. Throws if an option is not valid. */
export function senderOptions(options: LoggerOptions): SenderOptions {
  return checkedSenderOptions(options, RUNTIME_PLATFORM);
}
