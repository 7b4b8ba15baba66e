import { deepEqual, equal, match } from "node:assert/strict";
import type { ParseOptions } from "../../../client/parse/record_parser.ts";
import { RECEIPT, recordsOf, warningsOf } from "../../support/parsing.ts";
import { TestProcess } from "../../support/process.ts";

/** Each row is `time level line`. The time is "-" for the time of receipt, and "=" for 2024-03-15T09:30:05.000Z. */
function check(table: string, options?: ParseOptions) {
  const wrong = [];
  for (const row of table.trim().split("\n")) {
    const [, time, level, written] = /^ *(\S+) +(\S+) +(.*)$/.exec(row)!;
    const line = written.replaceAll("⇥", "\t").replaceAll("␛", "\x1b");
    const whole = time.replace(/^=/, "2024-03-15T09:30:05").replace(/:\d\d$/, "$&.000");
    const expected = { time: time === "-" ? RECEIPT : `${whole}Z`, level, msg: line };
    const [actual] = recordsOf(line, options);
    if (JSON.stringify(actual) !== JSON.stringify(expected)) wrong.push(`${actual.time} ${actual.level} <- ${row}`);
  }
  deepEqual(wrong, []);
}

Deno.test("ISO 8601 and its relatives give the instant, with all its digits", () => {
  check(`
    =           info  2024-03-15T09:30:05Z started
    =.123456789 info  2024-03-15T09:30:05.123456789Z started
    =.123456789 info  2024-03-15T09:30:05.123456789012Z started
    =.500       info  2024-03-15 09:30:05.5 started
    =.458       info  2024-03-15 09:30:05,458 started
    =           info  2024-03-15t09:30:05z started
    =           info  2024-03-15T15:00:05+05:30 started
    =           info  2024-03-15T04:30:05-0500 started
    =           info  2024-03-15 11:30:05+02 started
    =           info  2024-03-15 01:30:05 -0800 started
    =           info  2024-03-15 10:30:05 +01:00 started
    =           info  2024-03-15 11:30:05 GMT+2 started
    =           info  2024-03-15 10:30:05 CET started
    =           info  2024-03-15 09:30:05 -12 degrees outside
    =           info  2024-03-15 09:30:05 -1234 is the balance
    =           info  2024/03/15 09:30:05 started
    =           info  2024.03.15 09:30:05 started
    =           info  2024-3-15 9:30:05 started
    =           info  2024-03-15_09-30-05 started
    =           info  20240315T093005Z started
    =           info  20240315 09:30:05 started
    =           info  2024年3月15日 09:30:05 開始
    =           info  2024-03-15,09:30:05,10.0.0.1,started
    =           info  "2024-03-15 09:30:05","started"
    =           info  2024-03-15 09:30:05,10.0.0.1,started
    2024-03-15T09:30:00     info 2024-03-15 09:30 started
    2024-03-15T21:30:05     info 2024-03-15 09:30:05 PM started
    2024-03-15T00:30:05     info 2024-03-15 12:30:05 am started
    2016-12-31T23:59:59.999 info 2016-12-31T23:59:60Z leap second`);
});

Deno.test("dates with a month's name", () => {
  check(`
    = info  Fri, 15 Mar 2024 10:30:05 +0100 started
    = info  Fri Mar 15 09:30:05 2024 started
    = info  Fri Mar 15 10:30:05 CET 2024 started
    = info  Fri Mar 15 2024 10:30:05 GMT+0100 (Central European Standard Time) started
    = info  Friday, March 15, 2024 9:30:05 AM started
    = info  March 15th 2024, 9:30:05 am started
    = info  15 March 2024 09:30:05 started
    = info  15-MAR-24 09:30:05 started
    = info  2024-Mar-15 09:30:05 started
    = info  Fri 2024-03-15 09:30:05 UTC box systemd[1]: started`);
});

Deno.test("web servers and proxies", () => {
  check(`
    =        info  10.0.0.1 - ann [15/Mar/2024:02:30:05 -0700] "GET /error?level=error HTTP/1.1" 500 12 "-" "ERROR"
    =        info  shop.example:443 crawler - error [15/Mar/2024:09:30:05 +0000] "GET / HTTP/1.1" 200 5
    =        info  2001:db8::1 - - [15/Mar/2024:09:30:05 +0000] "GET / HTTP/2.0" 200 5
    =        error [Fri Mar 15 09:30:05 2024] [error] [client 10.0.0.1] no such file
    =        info  [Fri Mar 15 09:30:05 2024] [notice] child in error state
    =.123456 fatal [Fri Mar 15 09:30:05.123456 2024] [core:crit] [pid 7] no memory
    =        trace [Fri Mar 15 09:30:05 2024] [ssl:trace3] [pid 7] handshake
    =        fatal 2024/03/15 09:30:05 [emerg] 7#7: bind() failed
    =.655    info  10.0.1.2:3317 [15/Mar/2024:09:30:05.655] front back/one 10/0/30 200 2750
    =        warn  [WARNING]  (7) : [15/Mar/2024:09:30:05] back/one is down
    =        info  [15/Mar/2024 09:30:05] "GET / HTTP/1.1" 200 5
    =        info  [GIN] 2024/03/15 - 09:30:05 | 200 | 1ms | GET "/"
    =.779    info  1710495005.779    180 10.0.0.1 TCP_MISS/200 411 GET http://example.com/
    =        warn  [15-Mar-2024 10:30:05 Europe/Berlin] PHP Warning:  Undefined variable
    =        fatal [15-Mar-2024 09:30:05 UTC] PHP Fatal error:  Out of memory
    =        info  Started GET "/" for 127.0.0.1 at 2024-03-15 10:30:05 +0100`);
});

Deno.test("JVM, Python, Ruby, Go, .NET and Node loggers", () => {
  check(`
    =.978    warn  2024-03-15 09:30:05,978 WARN [main] org.example.App: slow
    =.747    error 2024-03-15 09:30:05,747 - ERROR [Peer[id=1]/0:0:0:0:0:0:0:0:2181:Election@774] - lost
    =.123    debug 2024-03-15T10:30:05.123+01:00 DEBUG 7 --- [shop] [  main] o.e.App : ready
    =.123    error 2024-03-15 09:30:05.123 [pool-1 error handler] ERROR o.e.App - failed
    =.123    error 2024-03-15 09:30:05,123 main ERROR Could not start
    =.019    error 15-Mar-2024 09:30:05.019 SEVERE [main] org.example.Server.start failed
    =.019    debug 15-Mar-2024 09:30:05.019 FINE [main] org.example.Server.start ok
    =.123    warn  [2024-03-15T09:30:05,123][WARN ][o.e.c.Disk] [node-1] high
    =.123    warn  WARN  [main] 2024-03-15 09:30:05,123 Daemon.java:12 - low memory
    =.123    error ERROR main 2024-03-15 09:30:05,123 failed
    -        warn  [09:30:05] [Server thread/WARN]: slow
    =.123    fatal 2024-03-15 09:30:05,123 - shop - CRITICAL - down
    =.123    error 2024-03-15 09:30:05,123 - My App - ERROR - down
    =.123    warn  2024-03-15 09:30:05.123 | WARNING  | app:run:7 - slow
    =.123    error [2024-03-15 09:30:05,123: ERROR/MainProcess] lost
    =        error [2024-03-15 09:30:05 +0000] [7] [ERROR] Worker failed
    =.123    warn  [W 2024-03-15 09:30:05.123 ServerApp] slow
    -        warn  WARNING:root:slow
    =.123456 error E, [2024-03-15T09:30:05.123456 #7] ERROR -- : failed
    =        error [2024-03-15 09:30:05] production.ERROR: failed
    =.854    error 2024-03-15T09:30:05.854Z⇥error⇥send.go:12⇥failed
    =        warn  2024-03-15T09:30:05Z WRN slow ms=5
    =        warn  2024-03-15T09:30:05Z W! [agent] slow
    -        error ERRO[0003] failed
    =.123    error 2024-03-15 10:30:05.123 +01:00 [ERR] failed
    =.1234   warn  2024-03-15 09:30:05.1234|WARN|Shop.Cart|slow
    -        error fail: Microsoft.AspNetCore.Server[13]
    -        fatal crit: Shop.Program[0]
    =.000    error 2024-03-15T09:30:05.000Z error: failed
    =.000    debug 2024-03-15T09:30:05.000Z [shop] debug: ready
    =        warn  [Nest] 7  - 03/15/2024, 9:30:05 AM    WARN [Router] slow
    -        error npm ERR! code 1
    =        error ␛[2m2024-03-15T09:30:05Z␛[0m ␛[1;31mERROR␛[0m failed`);
});

Deno.test("databases", () => {
  check(`
    =.123    info  2024-03-15 02:30:05.123 PDT [7] LOG:  ERROR is a word
    =.123    fatal 2024-03-15 09:30:05.123 UTC [7] ann@shop FATAL:  no such role
    =.123    error 2024-03-15 12:30:05.123 +03 [7] ERROR:  no such table
    =        error 2024-03-15 09:30:05 UTC [7]: [3-1] user=ann,db=shop ERROR:  no such table
    =.123456 warn  2024-03-15T09:30:05.123456Z 0 [Warning] [MY-010068] [Server] self signed
    =        info  2024-03-15  9:30:05 0 [Note] InnoDB: ready
    =        error 240315  9:30:05 [ERROR] Aborting
    =.019    warn  7:M 15 Mar 2024 09:30:05.019 # overcommit is off
    =.019    info  7:C 15 Mar 2024 09:30:05.019 * saved
    =.123    warn  2024-03-15T09:30:05.123+0000 W NETWORK  [conn1] slow
    =.123456 debug 2024.03.15 09:30:05.123456 [ 7 ] {} <Debug> Pool: ready`);
});

Deno.test("syslog, phones, Windows and clusters", () => {
  check(`
    2026-03-05T09:30:05        info  Mar  5 09:30:05 box sshd[7]: session opened
    2026-03-05T09:30:05        error Mar  5 09:30:05 box sshd[7]: error: bad key
    2026-03-05T09:30:05        fatal Mar  5 09:30:05 LabBox sshd[7]: fatal: write failed
    2026-03-05T09:30:05        error Mar  5 09:30:05 ERROR shop: failed
    2026-03-05T09:30:05        info  Mar  5 09:30:05 box rotate: ALERT exited with 1
    =                          error 2024-03-15T10:30:05+01:00 box sshd[7]: error: bad key
    2026-03-05T09:30:05        info  Mar  5 09:30:05 debug cron[7]: done
    2026-03-05T09:30:05        warn  Mar  5 09:30:05 Anns-MacBook shop[7] <Warning>: slow
    2026-03-05T09:30:05        error Mar  5 09:30:05 box daemon.err dns[7]: failed
    2026-03-05T09:30:05        info  Mar  5 09:30:05 2001:db8::1 app: started
    2026-03-05T09:30:05        fatal <34>Mar  5 09:30:05 box su: failed
    2026-03-05T09:30:05.123    error *Mar  5 09:30:05.123: %LINK-3-UPDOWN: down
    2026-03-15T09:30:05.619632 error E0315 09:30:05.619632    7 main.go:25] failed
    2026-03-04T09:30:05.811    debug 03-04 09:30:05.811  1702  2395 D Window: drawn
    2026-03-04T09:30:05.811    warn  03-04 09:30:05.811 W/Window( 1702): slow
    2026-10-30T16:49:06        info  [10.30 16:49:06] chrome.exe - example.com:443 error : no route
    =.003    warn  <164>1 2024-03-15T09:30:05.003Z box app - - - slow
    =        error 2024-03-15T09:30:05Z box app 7 - [meta@1 part="a" level="ERROR"] failed
    =.619632 warn  W20240315 09:30:05.619632 7 main.cc:25] slow
    =.096    info  20240315-9:30:5:96|Step_Count|3000|changed
    =        warn  2024-03-15 09:30:05, Warning               CBS    Unknown attribute
    =        info  2024-03-15 09:30:05, Info                  CBS    Failed [HRESULT = 0x1 - ERROR]
    =        warn  240315 093005 148 WARN dfs.DataNode: slow
    =.008    warn  api.log.1.2024-03-16_13:53:08 2024-03-15 09:30:05.008 257 WARNING nova.api [-] slow
    =.675872 fatal - 1710495005 2024.03.15 R02-M1 2024-03-15-02.30.05.675872 R02-M1 RAS KERNEL FATAL halted
    =        info  - 1710495005 2024.03.15 dn2 Mar 15 02:30:05 dn2/dn2 crond[7]: done
    =.243    info  type=SYSCALL msg=audit(1710495005.243:24): arch=c000003e
    =        info  [1710495005] SERVICE ALERT: box;disk;OK
    =        warn  ␛[2Kweb-1  | 2024-03-15 09:30:05 WARN slow
    =        error shop 2024-03-15 09:30:05 error failed`);
});

Deno.test("a level as a word in any case, or as a letter", () => {
  check(`
    = warn  2024-03-15 09:30:05 warn disk is low
    = warn  2024-03-15 09:30:05 Warning disk low
    = warn  2024-03-15\u00a009:30:05\u00a0WARN\u00a0pasted from a page
    = error 2024-03-15 09:30:05 error connection is closed
    = error 2024-03-15 09:30:05 severe disk gone
    = fatal 2024-03-15 09:30:05 critical disk gone
    = info  2024-03-15 09:30:05 notice ERROR count reset
    = trace 2024-03-15 09:30:05 [Trace] entered
    = error 2024-03-15 09:30:05 (error) failed
    = error 2024-03-15 09:30:05 E failed
    = warn  2024-03-15 09:30:05 [W] slow
    = error 2024-03-15 09:30:05 level=error failed to start
    = error 2024-03-15 09:30:05 web-1 shop ERROR failed
    = error 2024-03-15 09:30:05 Scheduler ERROR failed
    = error 2024-03-15 09:30:05 billing ERROR failed
    = error 2024-03-15 09:30:05-ERROR-failed
    = error "2024-03-15 09:30:05","ERROR","failed"
    = warn  W 2024-03-15 09:30:05 slow
    - error E: no such package
    - error error: failed
    - debug [debug] ready`);
});

Deno.test("a level's name in a sentence is not a level", () => {
  check(`
    = info 2024-03-15 09:30:05 no error was found
    = info 2024-03-15 09:30:05 INFO retrying after ERROR
    = info 2024-03-15 09:30:05 Error rate is 0%
    = info 2024-03-15 09:30:05 Received ERROR from the peer
    = info 2024-03-15 09:30:05 Connection ERROR count is 0
    = info 2024-03-15 09:30:05 user saw a FATAL dialog
    = info 2024-03-15 09:30:05 request failed with error: none
    = info 2024-03-15 09:30:05 GET /error 200
    = info 2024-03-15 09:30:05 error.log rotated
    = info 2024-03-15 09:30:05 error=0 warn=0 done
    = info 2024-03-15 09:30:05 set level=debug for the pool
    = info 2024-03-15 09:30:05 Alert sent to the team
    = info 2024-03-15 09:30:05 D:\\data is full
    - info Debug mode: on
    - info Plan E is ready
    - info the [error] tag is red`);
});

Deno.test("a date that a message mentions, or that is not real, is not the line's time", () => {
  check(`
    - info  certificate expires 2030-01-01 00:00:00
    - info  Next run at 2024-03-15 09:30:05 on box
    - warn  WARN token expired 2024-03-15T09:30:05Z for ann
    - info  deadline=2024-03-15T09:30:05Z passed
    - info  Last login: Fri Mar 15 09:30:05 2024 from 10.0.0.1
    - info  backup-2024-03-15T09:30:05.tar written
    - info  worker 1
    - info  1234567890 is the order's number
    - info  10.12.30.40 10:20:30 up
    - info  2024-02-30 09:30:05 no such day
    - error 2024-03-15 25:30:05 ERROR no such hour
    - info  1234-03-15 09:30:05 part number`);
});

Deno.test("a time without a zone is in --timezone, also when its clocks change", () => {
  check(
    `2024-01-15T08:30:05 info 2024-01-15 09:30:05 winter
     2024-07-15T07:30:05 info 2024-07-15 09:30:05 summer
     2024-03-31T00:59:59 info 2024-03-31 01:59:59 before the gap
     2024-03-31T01:00:00 info 2024-03-31 03:00:00 after the gap
     2024-10-27T00:30:00 info 2024-10-27 02:30:00 comes twice
     2024-10-27T02:00:00 info 2024-10-27 03:00:00 after it
     =                   info 2024-03-15T09:30:05Z has its own`,
    { timezone: "Europe/Berlin" },
  );
});

Deno.test("IIS writes UTC without saying so", async () => {
  const line = "2024-03-15 09:30:05 10.0.0.1 GET /error.aspx - 443 - 10.0.0.2 curl/8 - 500 0 0 15";
  const script = `import { toStoredLine } from "${import.meta.resolve("../../../client/parse/stored_line.ts")}";
    for (const line of Deno.args) console.log(JSON.parse(toStoredLine(line, { now: 0 })).time);`;
  const args = ["eval", script, line, "2024-03-15 09:30:05 local"];
  await using tokyo = new TestProcess(Deno.execPath(), args, { env: { TZ: "Asia/Tokyo" } });
  equal((await tokyo.ended).stdout, "2024-03-15T09:30:05.000Z\n2024-03-15T00:30:05.000Z\n");
});

Deno.test("an abbreviation that several zones share needs --timezone", () => {
  const line = "2024-03-15 17:30:05 CST [7] LOG:  ready";
  check(`= info ${line}`, { timezone: "Asia/Shanghai" });
  check(`- info ${line}`);
  match(warningsOf(line)[0], /--timezone/);
});

Deno.test("a missing year is the latest that is not more than a day ahead", () => {
  check(`
    2026-12-22T11:59:00 info Dec 22 11:59:00 box app: tomorrow
    2025-12-22T12:01:00 info Dec 22 12:01:00 box app: last year
    2024-02-29T09:30:05 info Feb 29 09:30:05 box app: leap day`);
  check("2027-01-01T00:10:00 info Jan  1 00:10:00 box app: early", { now: () => Date.parse("2026-12-31T23:00:00Z") });
});

Deno.test("day and month that could be swapped give the time of receipt, and one warning", () => {
  check(`
    - error 01/02/2024 09:30:05 ERROR failed
    - info  24/03/15 09:30:05 INFO Executor: ready
    - info  [07.11 09:30:05] chrome.exe open
    = info  15/03/2024 09:30:05 only one way
    = info  3/15/2024 9:30:05 AM only one way
    = info  03/15/24 09:30:05 only one way
    = info  15.03.2024 09:30:05 only one way
    2024-03-03T09:30:05 info 03/03/2024 09:30:05 the same both ways`);
  const warnings = warningsOf("01/02/2024 09:30:05 a\n01/03/2024 09:30:05 b\n");
  equal(warnings.length, 1);
  match(warnings[0], /--date-order/);
  deepEqual(warningsOf("the bill is due on 01/02/2024 09:30:05\n"), []);
});

Deno.test("--date-order settles it", () => {
  check("2024-02-01T09:30:05 info 01/02/2024 09:30:05 a", { dateOrder: "dmy" });
  check("2024-01-02T09:30:05 info 01/02/2024 09:30:05 a", { dateOrder: "mdy" });
  check("= info 24/03/15 09:30:05 INFO Executor: ready", { dateOrder: "ymd" });
});
