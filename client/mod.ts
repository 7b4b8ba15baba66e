export type * from "./sdk/public_types.ts";
export { createLogger } from "./sdk/logger.ts";
export { subscribe } from "./sdk/subscribe.ts";
