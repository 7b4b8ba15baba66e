import { deepEqual, equal, ok } from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { StreamLines } from "../../../server/inputs/records/stream_lines.ts";
import { KnownHeaders } from "../../../server/inputs/syslog/known_headers.ts";
import { SyslogRecords } from "../../../server/inputs/syslog/syslog_records.ts";

const CONTEXT = { now: Date.parse("2026-12-21T12:00:00Z"), timezone: "UTC" };

function recorder() {
  const lines = new StreamLines();
  const records = new SyslogRecords(CONTEXT, lines);
  const record = (frame: string, address: string, withBytes: boolean, now = CONTEXT.now) => {
    records.now = now;
    records.add(frame, 0, address, withBytes ? Buffer.from(`12:00${frame}12: `) : undefined, 5);
    return Array.from(lines.take(), ([stream, payload]) => [stream, Buffer.from(payload).toString()]);
  };
  return record;
}

Deno.test("a syslog frame gives the same record whether or not its header is known", () => {
  const one = (choices: string) => fc.constantFrom(...choices.split("|"));
  const header = fc.record({
    start: one("<134>1 |<131>1 |<14>|<14>|<999>|"),
    second: one("2026-12-21T09:30:00|2026-12-21T09:30:00|2026-12-31T23:59:60|Dec 21 09:30:00|Dec  1 09:30:00|-|"),
    digits: fc.constantFrom(0, 0, 1, 3, 6, 9, 10),
    zone: one("Z|Z|+01:00|+0530|:||"),
    names: one(
      ' web app 7 - - | - app - - - | web app 7 - | web app: 7 - - | web app 7 - [a b="c: d"] | web app[7]: | app: |' +
        " web app[7] | web ERROR: | a b c d | fe80::ab.12 app: | web app[0:00.5]: | web app 7 a:bc.5 - | ",
    ),
  });
  const text = one('|\r|hello|ERROR failed|app: hello|- x|[a b="c"] x|a=1 level=warn|{"msg":"m","time":5}|7 - - x');
  const use = fc.record({ which: fc.nat(), fraction: fc.nat(), text, address: one("10.0.0.1|10.0.0.1|10.0.0.2") });

  let [found, find] = [0, KnownHeaders.prototype.find];
  KnownHeaders.prototype.find = function (...args) {
    const heading = find.apply(this, args);
    if (heading) found++;
    return heading;
  };
  using _restore = { [Symbol.dispose]: () => void (KnownHeaders.prototype.find = find) };

  const headers = fc.array(header, { minLength: 1, maxLength: 3 });
  const property = fc.property(headers, fc.array(use, { minLength: 12 }), (headers, uses) => {
    const [knowing, plain] = [recorder(), recorder()];
    for (const { which, fraction, text, address } of uses) {
      const { start, second, digits, zone, names } = headers[which % headers.length];
      const written = digits > 0 ? "." + String(fraction).padStart(10, "0").slice(-digits) : "";
      const frame = start + second + written + zone + names.replace(/\.5/, `.${fraction % 10}`) + text;
      deepEqual(knowing(frame, address, true), plain(frame, address, false), frame);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
  ok(found > 500, `Only ${found} headers were known`);
});

Deno.test("a known syslog header without a year takes the year of its receipt", () => {
  const record = recorder();
  const yearAt = (now: string) => {
    const [[, line]] = record("<14>Dec 21 09:30:00 web app: hello", "10.0.0.1", true, Date.parse(now));
    return JSON.parse(line).time.slice(0, 4);
  };
  equal(yearAt("2026-12-21T12:00:00Z"), "2026");
  equal(yearAt("2027-12-21T12:00:00Z"), "2027");
});
