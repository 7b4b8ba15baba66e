import { join } from "../../client/std/path.ts";
import { TestProcess } from "../support/process.ts";

/**
 * Starts rsyslog with one input, whose lines it writes unchanged to `output` with a sync after each write. It is tuned
 * for speed as its manual advises: a queue of its own, large batches and a large write buffer.
 */
export function startRsyslog(folder: string, input: string, { parsesJson = false } = {}) {
  const output = join(folder, "rsyslog.out");
  const config = join(folder, "rsyslog.conf");
  Deno.writeTextFileSync(
    config,
    `global(workDirectory="${folder}" parser.escapeControlCharactersOnReceive="off")
     ${parsesJson ? 'module(load="mmjsonparse")' : ""}
     template(name="raw" type="string" string="%rawmsg%\\n")
     ruleset(name="bench" queue.type="FixedArray" queue.size="250000" queue.dequeueBatchSize="16384") {
       ${parsesJson ? 'action(type="mmjsonparse" cookie="")' : ""}
       action(type="omfile" file="${output}" template="raw" sync="on" ioBufferSize="4m")
     }
     ${input}\n`,
  );

  const args = ["-n", "-f", config, "-i", join(folder, "rsyslog.pid")];
  try {
    return {
      output,
      process: new TestProcess("rsyslogd", args, { env: { PATH: `${Deno.env.get("PATH")}:/usr/sbin` } }),
    };
  } catch (error) {
    throw new Error("The benchmark needs rsyslogd. Install Debian's package rsyslog.", { cause: error });
  }
}

export function sizeOf(path: string) {
  try {
    return Deno.statSync(path).size;
  } catch {
    return 0;
  }
}
