import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { toStoredLine } from "../../../client/parse/stored_line.ts";
import { MIB } from "../../../client/protocol/limits.ts";
import { consoleText } from "../../../client/sdk/capture_console.ts";
import { lineOfCall } from "../../../client/sdk/call_line.ts";
import { JsonWriter } from "../../../client/sdk/json_writer.ts";
import { parseRecord } from "../../../client/sdk/parse_record.ts";
import { plainJson } from "../../../client/sdk/plain_json.ts";
import { bindFields, carefulLine, NO_FIELDS, recordLine } from "../../../client/sdk/record_line.ts";

/** What a call logs beside its time and level. The line must be one that the hub stores unchanged. */
// deno-lint-ignore no-explicit-any
function logged(msg: unknown, fields?: unknown, bound = NO_FIELDS): any {
  const line = lineOfCall("info", bound, msg, fields).slice(0, -1);
  assert.ok(Buffer.byteLength(line) <= MIB);
  assert.ok(toStoredLine(line, { now: 0 }) === line, `not in stored form: ${line.slice(0, 200)}`);
  const { time: _time, level: _level, ...rest } = parseRecord(line);
  return rest;
}

const check = (value: unknown, expected: unknown) =>
  assert.deepEqual(logged("m", { value }), { msg: "m", value: expected });

function fail(): never {
  throw new Error("no");
}

Deno.test("values that JSON lacks are kept in a readable form", () => {
  check(2n ** 64n - 1n, 18446744073709551615n);
  check(new Map([["a", 1]]), { a: 1 });
  check(new Map<unknown, number>([[1, 2], [{ k: 1 }, 3]]), [[1, 2], [{ k: 1 }, 3]]);
  check(new Set(["x", 2]), ["x", 2]);
  check([Uint8Array.of(1), Buffer.from("a"), BigInt64Array.of(5n), Uint8Array.of(7).buffer], [[1], [97], [5], [7]]);
  check([NaN, -Infinity, undefined, Symbol("s"), fail, /a/g], [
    "NaN",
    "-Infinity",
    null,
    "Symbol(s)",
    "[Function fail]",
    "/a/g",
  ]);
  check([new Date(0), new URL("http://a.test/"), new Headers({ a: "b" })], [
    "1970-01-01T00:00:00.000Z",
    "http://a.test/",
    { a: "b" },
  ]);
  check('"\\\n\x00\ud800😀', '"\\\n\x00\ufffd😀');
});

Deno.test("a cycle is marked, and an object used twice is not one", () => {
  const shared = { n: 1 };
  const loop: Record<string, unknown> = { a: shared, b: [shared] };
  loop.self = loop;
  check(loop, { a: { n: 1 }, b: [{ n: 1 }], self: "[Circular]" });
});

Deno.test("whatever throws costs only its own value", () => {
  const fields = Object.defineProperty({ a: 1 }, "bad", { enumerable: true, get: fail });
  assert.deepEqual(logged("m", fields), { msg: "m", a: 1, bad: "[Threw: no]" });
  check([fields, { toJSON: fail }, 2], [{ a: 1, bad: "[Threw: no]" }, "[Threw: no]", 2]);

  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  assert.match(logged("m", proxy).value, /^\[Threw/);
  assert.match(logged(proxy).msg, /^\[Threw/);
  assert.match(logged("m", {}, bindFields(NO_FIELDS, proxy)).value, /^\[Threw/);
});

Deno.test("an error keeps its name, message, stack and fields at every level", () => {
  const cause = Object.assign(new TypeError("inner"), { code: "E_IN", toJSON: fail });
  const member = new RangeError("member", { cause });
  const { error } = logged("m", { deep: { error: new AggregateError([member], "all") } }).deep;
  assert.deepEqual([error.name, error.message, error.errors[0].stack], ["AggregateError", "all", member.stack]);
  const { toJSON: _, ...inner } = error.errors[0].cause;
  assert.deepEqual(inner, { name: "TypeError", message: "inner", stack: cause.stack, code: "E_IN" });
});

Deno.test("a call makes sense of any two arguments", () => {
  const error = new Error("boom");
  const written = { name: "Error", message: "boom", stack: error.stack };
  assert.deepEqual(logged("m", error), { msg: "m", error: written });
  assert.deepEqual(logged(error, { a: 1 }), { msg: "Error: boom", error: written, a: 1 });
  assert.deepEqual(logged({ a: 1 }, "m"), { msg: "m", a: 1 });
  assert.deepEqual(logged({ a: 1 }), { msg: "", a: 1 });
  assert.deepEqual(logged("m", [1]), { msg: "m", value: [1] });
  assert.deepEqual(logged(42, "text"), { msg: "42", value: "text" });
  assert.deepEqual(logged(undefined), { msg: "undefined" });
});

Deno.test("reserved keys are renamed, and __proto__ is an ordinary key", () => {
  const fields = JSON.parse('{"time":1,"level":2,"msg":3,"original_msg":4,"__proto__":5}');
  assert.deepEqual(
    JSON.stringify(logged("m", fields)),
    '{"msg":"m","original_time":1,"original_level":2,"original_original_msg":3,"original_msg":4,"__proto__":5}',
  );
});

Deno.test("a call's field replaces a child's, which is written as it was when bound", () => {
  const user = { id: 1 };
  const bound = bindFields(bindFields(NO_FIELDS, { a: 1, b: 1, user }), { b: 2, msg: "x" });
  user.id = 2;
  assert.match(
    recordLine("info", "m", bound, { a: 3 }),
    /"msg":"m","a":3,"b":2,"user":{"id":1},"original_msg":"x"}\n$/,
  );
});

Deno.test("a huge value is cut and marked, and its small neighbours stay whole", () => {
  for (const unit of ["x", "é", "😀", "\x01"]) {
    const text = unit.repeat(1_500_000);
    const record = logged("m", { before: 1, text, after: { b: 2 } });
    assert.deepEqual([record.msg, record.before, record.after], ["m", 1, { b: 2 }]);
    assert.ok(text.startsWith(record.text) && record.text.length > 150_000);
    assert.equal(record._truncated, Buffer.byteLength(text) - Buffer.byteLength(record.text));
  }
  assert.ok(logged("m".repeat(2 * MIB))._truncated > MIB);
  assert.equal(logged("m", { text: "x".repeat(1_000_000) })._truncated, undefined);
});

Deno.test("objects that are endless, or huge in any direction, are bounded", () => {
  let doubling: unknown = 1;
  for (let level = 0; level < 50; level++) doubling = [doubling, doubling];
  let deep: unknown = 1;
  for (let level = 0; level < 100_000; level++) deep = new Map([[1, deep]]);
  const endless = (): object => ({ toJSON: () => ({ next: endless() }) });
  const wide = Object.fromEntries(Array.from({ length: 100_000 }, (_, index) => [`key_${index}`, index]));

  for (const value of [doubling, deep, endless(), wide, new Array(2 ** 31), new Uint8Array(50 * MIB)]) {
    const record = logged("m", { value, last: true });
    assert.ok(record._truncated > 0 && record.last);
  }
  assert.ok(logged("m", wide)._truncated > 0);
  assert.ok(logged("m", { ["k".repeat(2 * MIB)]: 1 })._truncated > 0);
});

Deno.test("a record that fits is never cut, however its fields are sized", () => {
  const fields = Object.fromEntries(Array.from({ length: 20_000 }, (_, index) => [`key_${index}`, "value"]));
  assert.deepEqual(logged("m", fields), { msg: "m", ...fields });
  const uneven = { a: "a".repeat(340_000), b: "b".repeat(340_000), c: "c".repeat(360_000), d: 1 };
  assert.ok(JSON.stringify(logged("m", uneven)) === JSON.stringify({ msg: "m", ...uneven }));
});

Deno.test("any call gives a stored-form line, the same by the quick way and the careful way", async () => {
  const key = fc.oneof(fc.constantFrom("time", "msg", "a", "__proto__"), fc.string({ unit: "binary" }));
  const anything = fc.anything({
    withBigInt: true,
    withMap: true,
    withSet: true,
    withDate: true,
    withTypedArray: true,
    withBoxedValues: true,
    key,
  });
  const fields = fc.dictionary(key, anything, { maxKeys: 4 });
  const withoutTime = (line: string) => line.slice(line.indexOf('"level"'));

  const property = fc.property(fc.string({ unit: "binary" }), fields, fields, (msg, parent, own) => {
    const bound = bindFields(NO_FIELDS, parent);
    logged(msg, own, bound);
    assert.equal(withoutTime(recordLine("warn", msg, bound, own)), withoutTime(carefulLine("warn", msg, bound, own)));
  });
  await fc.assert(property, { seed: 2, numRuns: 300 });
});

Deno.test("the runtime's JSON is used only for values that the writer would write the same", async () => {
  const text = fc.string({ unit: fc.constantFrom("a", '"', "\n", "é", "😀", "\ud800", "\udfff", "\\ud") });
  const values = fc.anything({ values: [text, fc.double(), fc.constantFrom(true, null, undefined)], key: text });
  let used = 0;
  const property = fc.property(values, (value) => {
    const json = plainJson(value, MIB);
    if (json === undefined) return;
    used++;
    assert.equal(json, new JsonWriter(MIB).write(value));
  });
  await fc.assert(property, { seed: 3, numRuns: 1000 });
  assert.ok(used > 100);
});

Deno.test("console arguments become one message", () => {
  assert.equal(consoleText(["%s has %d%% %cx", "a", 5, "color: red", { b: 1n }]), 'a has 5% x {"b":1}');
  assert.equal(consoleText(["100%d"]), "100%d");
  assert.equal(consoleText([new Error("boom"), null]), "Error: boom null");
});
