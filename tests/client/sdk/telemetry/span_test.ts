import assert from "node:assert/strict";
import { logged } from "../../../support/logged_records.ts";

const TRACE = "4bf92f3577b34da6a3ce929d0e0e4736";
const PARENT = "00f067aa0ba902b7";

Deno.test("a span's record has its start, its length, its fields and its ids, and is written once", async () => {
  let ids = {};
  const { records: [line, span, after, ...more] } = await logged(async (log) => {
    {
      using span = log.child({ app: "a" }).span("load", { user: 7, name: "Ann" });
      ids = { trace_id: span.traceId, span_id: span.spanId };
      await new Promise((resolve) => setTimeout(resolve, 20));
      log.error("inside");
      span.set({ status: 404 });
      span.end();
    }
    log.error("after");
  }, { level: "error" });

  const { time, duration_ms, msg, ...rest } = span;
  const fields = { app: "a", user: 7, original_name: "Ann", original_status: 404 };
  assert.deepEqual(rest, { level: "info", _kind: "span", name: "load", status: "ok", ...fields, ...ids });
  assert.match(`${span.trace_id} ${span.span_id} ${time}`, /^[\da-f]{32} [\da-f]{16} .*\.\d{6}Z$/);
  assert.equal(msg, `load took ${duration_ms} ms`);
  assert.ok(duration_ms > 15 && Date.parse(line.time) - Date.parse(time) > 15);
  assert.deepEqual([line.span_id, line.trace_id, after.trace_id, more], [span.span_id, span.trace_id, undefined, []]);
});

Deno.test("a wrapped function's result or error passes through, at once if it is not async", async () => {
  const error = new RangeError("no");
  const isIt = (thrown: unknown) => thrown === error;
  const { records } = await logged(async (log) => {
    assert.equal(log.span("a", () => 1), 1);
    assert.equal(await log.span("b", { n: 1 }, () => Promise.resolve(2)), 2);
    assert.throws(() => log.span("c", () => assert.fail(error)), isIt);
    await assert.rejects(log.span("d", undefined, () => Promise.reject(error)), isIt);
    log.span("e", (span) => span.fail());
  });
  assert.deepEqual(records.map((it) => [it.name, it.level, it.status, it.error?.message]), [
    ["a", "info", "ok", undefined],
    ["b", "info", "ok", undefined],
    ["c", "error", "error", "no"],
    ["d", "error", "error", "no"],
    ["e", "error", "error", undefined],
  ]);
  assert.match(records[3].msg, /^d failed after [\d.]+ ms: RangeError: no$/);
});

Deno.test("a span's own logger belongs to it inside any other span", async () => {
  const { records: [line, inner, , outer] } = await logged((log) => {
    using outer = log.span("outer");
    using _other = log.span("other");
    outer.log.child({}).info("line");
    outer.log.span("inner").end();
  });
  assert.deepEqual([line.span_id, inner.parent_id], [outer.span_id, outer.span_id]);
});

Deno.test("a trace goes on from a traceparent, and gives one for the next service", async () => {
  let headers: unknown[] = [];
  const { records: [span] } = await logged((log) => {
    log.continueTrace(`00-${TRACE}-${PARENT}-00`).span("handle", (it) => headers = [it.traceparent, log.traceparent()]);
    assert.equal(log.traceparent(), undefined);
    assert.equal(log.continueTrace(`01-${TRACE}-${PARENT}-01-more`).traceparent(), `00-${TRACE}-${PARENT}-01`);
  });
  assert.deepEqual([span.trace_id, span.parent_id], [TRACE, PARENT]);
  assert.deepEqual(headers, Array(2).fill(`00-${TRACE}-${span.span_id}-01`));
});

Deno.test("a traceparent that is not valid starts a new trace", async () => {
  const headers = [
    ...[null, "", `ff-${TRACE}-${PARENT}-01`, `00-${TRACE}-${PARENT}-01-`, `01-${TRACE}-${PARENT}-011`],
    ...[`00-${"0".repeat(32)}-${PARENT}-01`, `00-${TRACE}-${"0".repeat(16)}-01`],
    `00-${TRACE.toUpperCase()}-${PARENT}-01`,
  ];
  const { records } = await logged((log) =>
    log.span("around", () => headers.forEach((header) => log.continueTrace(header).span("handle").end()))
  );
  assert.equal(new Set(records.map((it) => it.trace_id)).size, headers.length + 1);
  assert.ok(records.every((it) => it.parent_id === undefined));
});
