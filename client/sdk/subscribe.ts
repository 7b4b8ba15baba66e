import { RUNTIME_PLATFORM } from "./runtime_platform.ts";
import { type SubscribeOptions, type Subscription, Viewer } from "./viewer.ts";

export type { StreamLine, SubscribeOptions, Subscription } from "./viewer.ts";

/**
 * Follows streams, with no gap and no repeat across lost connections and restarts of the hub. The loop throws if the
 * hub refuses the subscription for good.
 *
 * ```ts ignore
 * for await (const { stream, record } of subscribe({ streams: ["api", "web-*"] })) console.log(stream, record.msg);
 * ```
 */
export function subscribe(options: SubscribeOptions): Subscription {
  return new Viewer(options, RUNTIME_PLATFORM.openSocket);
}
