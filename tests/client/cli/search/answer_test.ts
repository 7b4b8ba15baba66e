import assert from "node:assert/strict";
import * as fc from "fast-check";
import { parseKeepingRecords } from "../../../../client/cli/search/answer.ts";

Deno.test("each record comes back as its very text, whatever it holds", () => {
  const awkward = ['{"record":{"a":1}, "n":1.10,"n":18446744073709551615}', '{"s":"\\"record\\":{\\\\","t":"}"}'];
  const record = fc.oneof(fc.constantFrom(...awkward), fc.object().map((it) => JSON.stringify(it)));
  const property = fc.property(fc.array(record), (records) => {
    const hits = records.map((text, offset) => `{"offset":${offset},"record":${text}}`);
    assert.deepEqual(parseKeepingRecords(`{"hits":[${hits}],"next":"\\"record\\":{"}`), {
      hits: records.map((record, offset) => ({ offset, record })),
      next: '"record":{',
    });
  });
  fc.assert(property, { seed: 1 });
  assert.throws(() => parseKeepingRecords('{"hits":[{"record":{"a":"}'), SyntaxError);
});
