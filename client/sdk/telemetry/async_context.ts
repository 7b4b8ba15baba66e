import type { AsyncLocalStorage } from "node:async_hooks";
import { builtin } from "../runtime.ts";
import type { SpanContext, SpanIds } from "./span.ts";

interface Scope {
  span: SpanIds;
  /** The scope that was current before an entered one. */
  outer?: Scope;
  left?: boolean;
}

// Made for the first span: on Node 20 it slows every promise of the program from then on.
let storage: AsyncLocalStorage<Scope | undefined> | undefined;

function openStorage(): NonNullable<typeof storage> {
  return storage ??= new (builtin("node:async_hooks").AsyncLocalStorage)();
}

/** An entered scope stays in the context of its function's caller, so one that has been left counts for nothing. */
function innermostOpen(scope: Scope | undefined): Scope | undefined {
  while (scope?.left) scope = scope.outer;
  return scope;
}

/** The current span on Deno and Node. All loggers share it, so one trace can run through several streams. */
export const ASYNC_SPAN_CONTEXT: SpanContext = {
  current: () => innermostOpen(storage?.getStore())?.span,

  run: (span, work) => openStorage().run({ span }, work),

  enter(span) {
    const scope: Scope = { span, outer: innermostOpen(storage?.getStore()) };
    openStorage().enterWith(scope);
    return () => {
      scope.left = true;
      scope.outer = innermostOpen(scope.outer);
    };
  },
};
