import { UserError } from "../../protocol/user_error.ts";
import { builtin, nodeProcess, onDeno, randomId } from "../runtime.ts";

// lock.<pid>.<"flock", or when the process started>.<random>
const CLAIM = /^lock\.(\d+)\.(flock|\d*)\.[0-9a-f]+$/;
const TRIES = 3;

/**
 * Takes a spool's folder for this process, and returns the function that gives it back.
 *
 * Node has no file locks, and replacing one shared lock file is a race. So each process first leaves a claim of its own
 * and then looks for others: of two that come together, at least one sees the other.
 */
export function lockFolder(dir: string): () => void {
  const fs = builtin("node:fs");
  const { pid } = nodeProcess!;
  let rival: string | undefined;

  for (let attempt = 0; attempt < TRIES; attempt++) {
    // Both may have stepped back.
    if (attempt > 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Math.random() * 20);

    const own = `lock.${pid}.${onDeno ? "flock" : startOf(pid) ?? ""}.${randomId()}`;
    const release = claim(`${dir}/${own}`);
    const claims = fs.readdirSync(dir).filter((name) => CLAIM.test(name));
    const others = claims.filter((name) => name !== own);
    rival = others.find((name) => isHeld(dir, name));

    if (!rival && claims.includes(own)) {
      for (const name of others) fs.rmSync(`${dir}/${name}`, { force: true });
      return release;
    }
    release();
  }
  throw new UserError(
    `process ${rival?.split(".")[1]} is using it. Give each logger its own folder or, if that process is gone, ` +
      `delete ${rival}`,
  );
}

function claim(path: string): () => void {
  const fs = builtin("node:fs");
  const file = onDeno ? Deno.openSync(path, { createNew: true, write: true }) : undefined;
  if (file) file.lockSync(true);
  else fs.writeFileSync(path, "");

  return () => {
    file?.close();
    fs.rmSync(path, { force: true });
  };
}

function isHeld(dir: string, name: string): boolean {
  const [, pid, proof] = CLAIM.exec(name)!;
  try {
    if (onDeno && proof === "flock") return isLocked(`${dir}/${name}`);
    // Asking about another process would prompt for a permission. Without it, the safe answer is yes.
    if (onDeno && Deno.permissions.querySync({ name: "run" }).state !== "granted") return true;

    nodeProcess!.kill(Number(pid), 0);
  } catch (error) {
    const { code } = error as { code?: string };
    if (code === "ENOENT" || code === "ESRCH") return false;
  }

  // The number may have gone to another process since: in a restarted container it nearly always has.
  const start = onDeno ? undefined : startOf(Number(pid));
  if (start === "dead") return false;
  return proof === "flock" ? Number(pid) !== nodeProcess!.pid : !proof || !start || start === proof;
}

function isLocked(path: string): boolean {
  const file = Deno.openSync(path, { write: true });
  try {
    return !file.tryLockSync(true);
  } finally {
    file.close();
  }
}

/** When a process started, in ticks since boot, or "dead" for one not yet reaped. Undefined where there is no /proc. */
function startOf(pid: number): string | undefined {
  try {
    const stat = builtin("node:fs").readFileSync(`/proc/${pid}/stat`, "latin1");
    const afterName = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return afterName[0] === "Z" ? "dead" : afterName[19];
  } catch {
    return undefined;
  }
}
