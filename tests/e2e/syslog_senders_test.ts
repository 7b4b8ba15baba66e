import { deepEqual, equal, match, ok } from "node:assert/strict";
import { join } from "../../client/std/path.ts";
import { freePort, type HubProcess, startHubProcess } from "../support/hub_process.ts";
import { tailrace, TestProcess } from "../support/process.ts";
import { debianProgram, runQuietly } from "../support/senders.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";

const LOGGER = debianProgram("logger");
const RSYSLOG = debianProgram("rsyslogd", "-v");
const PYTHON = debianProgram("python3");

async function startHub() {
  const hub = await startHubProcess(["--syslog", "0"]);
  const [, port] = await waitFor("the syslog port", () => /UDP port (\d+)\n/.exec(hub.process.stdout));
  return Object.assign(hub, { syslogPort: port });
}

async function recordsOf(hub: HubProcess, stream: string, count: number) {
  await waitFor(`${count} records in ${stream}`, () => hub.records(stream).length >= count);
  return hub.records(stream);
}

Deno.test("util-linux logger is understood in each format, transport and framing", LOGGER, async () => {
  await using hub = await startHub();
  let count = 0;
  for (const format of ["--rfc5424", "--rfc3164"]) {
    for (const transport of [["--udp"], ["--tcp"], ["--tcp", "--octet-count"]]) {
      const message = ["--tag", "backup", "--id=42", "--priority", "local3.warning", "disk é is full"];
      const args = ["--server", "127.0.0.1", "--port", hub.syslogPort, format, ...transport, ...message];
      await runQuietly(LOGGER.path, args, { env: { TZ: "UTC" } });

      const { time, level, msg, pid, facility, host } = (await recordsOf(hub, "backup", ++count)).at(-1);
      deepEqual([level, msg, pid, facility], ["warn", "disk é is full", 42, "local3"]);
      ok(Deno.hostname().startsWith(host) && Math.abs(Date.parse(time) - Date.now()) < 600_000, `${host} ${time}`);
    }
  }
});

Deno.test("rsyslog forwards a file's lines in each of its formats and framings", RSYSLOG, async () => {
  await using hub = await startHub();
  using folder = tempFolder();
  const actions = {
    traditional: 'protocol="tcp"',
    precise: 'protocol="udp" template="RSYSLOG_ForwardFormat"',
    modern: 'protocol="tcp" template="RSYSLOG_SyslogProtocol23Format" TCP_Framing="octet-counted"',
  };
  const lines = Array.from({ length: 50 }, (_, index) => `line ${index} é`);
  const [file, config, pid] = ["app.log", "rsyslog.conf", "rsyslog.pid"].map((name) => join(folder.path, name));
  const rules = Object.entries(actions).map(([name, action]) => {
    Deno.writeTextFileSync(`${file}.${name}`, lines.join("\n") + "\n");
    return `ruleset(name="${name}") { action(type="omfwd" target="127.0.0.1" port="${hub.syslogPort}" ${action}) }
      input(type="imfile" file="${file}.${name}" tag="${name}:" severity="error" ruleset="${name}")`;
  });
  Deno.writeTextFileSync(config, `global(workDirectory="${folder.path}") module(load="imfile")\n${rules.join("\n")}\n`);
  await using _rsyslog = new TestProcess(RSYSLOG.path, ["-n", "-f", config, "-i", pid]);

  for (const name of Object.keys(actions)) {
    const records = await recordsOf(hub, name, lines.length);
    deepEqual(records.map(({ level, msg }) => [level, msg]), lines.map((line) => ["error", line]));
  }
});

Deno.test("Python's SysLogHandler keeps a traceback with its message, on UDP and TCP", PYTHON, async () => {
  await using hub = await startHub();
  for (const kind of ["dgram", "stream"]) {
    const program = `
import logging, logging.handlers, socket
handler = logging.handlers.SysLogHandler(("127.0.0.1", ${hub.syslogPort}), socktype=socket.SOCK_${kind.toUpperCase()})
handler.ident = "${kind}: "
logging.basicConfig(handlers=[handler], format="%(message)s")
logging.warning("café")
try:
    1 / 0
except ZeroDivisionError:
    logging.exception("failed")`;
    await runQuietly(PYTHON.path, ["-c", program]);

    const [first, second, ...others] = await recordsOf(hub, kind, 2);
    deepEqual([first.level, first.msg, second.level, others], ["warn", "café", "error", []]);
    match(second.msg, /^failed\nTraceback.*ZeroDivisionError: division by zero$/s);
  }
});

Deno.test("serve refuses syslog flags that are unsafe or make no sense, before it touches the data folder", async () => {
  using folder = tempFolder();
  const port = String(freePort());
  const cases = [
    [["--syslog", port, "--syslog-host", "0.0.0.0"], /Name who may send with --syslog-allow/],
    [["--syslog", port, "--syslog-allow", "10.0.0.0/33"], /Give addresses or ranges/],
    [["--syslog-allow", "10.0.0.0/8"], /Pass --syslog/],
  ] as const;
  for (const [flags, cause] of cases) {
    await using serve = tailrace(["serve", "--port", "0", "--data", join(folder.path, "data"), ...flags]);
    await waitFor("serve to end", () => !serve.running);
    match((await serve.ended).stderr, cause);
  }
  equal([...Deno.readDirSync(folder.path)].length, 0);
});
