import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { dirname, join } from "../../client/std/path.ts";
import { freePort } from "../support/hub_process.ts";
import { type ProcessOptions, ROOT, TestProcess } from "../support/process.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";

// What npm itself runs, and what the trials run through `tailrace run`.
const PROGRAMS = ["node", "npm", "npx", "git", "sh", "env", "cat", "ps", "uname", "sed", "basename", "dirname"];

// Whatever the command tried to download would have to pass a proxy that is not there.
const NO_NETWORK = { HTTPS_PROXY: `http://127.0.0.1:${freePort()}`, NO_PROXY: "127.0.0.1" };

/** How npm and Deno reach the registry from this machine. */
const NETWORK_SETTING =
  /^(npm_config_(registry|userconfig)|https?_proxy|no_proxy|node_extra_ca_certs|ssl_cert_\w+|deno_(cert|tls_ca_store))$/i;

function outputOf(program: string, ...args: string[]) {
  const { success, stdout, stderr } = new Deno.Command(program, { args, cwd: ROOT }).outputSync();
  assert.ok(success, `${program} ${args.join(" ")}: ${new TextDecoder().decode(stderr)}`);
  return new TextDecoder().decode(stdout).trim();
}

/** A machine with Node and git, no Deno, and nothing in any cache. */
export class NodeMachine {
  readonly #root = tempFolder();
  readonly #env: Record<string, string>;

  constructor() {
    const bin = this.folder("bin");
    for (const name of PROGRAMS) Deno.symlinkSync(outputOf("sh", "-c", `command -v ${name}`), join(bin, name));
    const settings = Object.entries(Deno.env.toObject()).filter(([name]) => NETWORK_SETTING.test(name));
    this.#env = { ...Object.fromEntries(settings), PATH: bin, HOME: this.folder("home"), NO_COLOR: "1" };
  }

  folder(name: string) {
    const path = join(this.#root.path, name);
    Deno.mkdirSync(path, { recursive: true });
    return path;
  }

  start([program, ...args]: string[], { env, ...options }: ProcessOptions = {}) {
    const variables = Object.entries({ ...this.#env, ...env }).map((pair) => pair.join("="));
    return new TestProcess("env", ["-i", ...variables, program, ...args], options);
  }

  /** What a command prints. It must succeed. */
  async run(cwd: string, ...command: string[]) {
    const { code, stdout, stderr } = await this.start(command, { cwd }).ended;
    assert.equal(code, 0, `${command.join(" ")}:\n${stdout}${stderr}`);
    return stdout.trim();
  }

  /** A repository of the checkout as it is now, without what git ignores. */
  async repository() {
    const path = this.folder("repository");
    for (const file of outputOf("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0")) {
      if (!file || !existsSync(join(ROOT, file))) continue;
      Deno.mkdirSync(dirname(join(path, file)), { recursive: true });
      Deno.copyFileSync(join(ROOT, file), join(path, file));
    }
    await this.run(path, "sh", "-c", "git init -q && git add . && git -c user.name=t -c user.email=t@t commit -qm t");
    return path;
  }

  /** Installs into a new project, or with `-g` under a new prefix. */
  async install(name: string, specifier: string, ...flags: string[]) {
    const cwd = this.folder(name);
    const isGlobal = flags.includes("-g");
    if (!isGlobal) Deno.writeTextFileSync(join(cwd, "package.json"), '{ "type": "module" }');
    await this.run(cwd, "npm", "install", "--prefix", cwd, "--no-audit", "--no-fund", ...flags, specifier);
    return new Installation(this, cwd, join(cwd, isGlobal ? "bin/tailrace" : "node_modules/.bin/tailrace"));
  }

  [Symbol.dispose]() {
    this.#root[Symbol.dispose]();
  }
}

export class Installation {
  constructor(readonly machine: NodeMachine, readonly folder: string, readonly command: string) {}

  /** Starts the installed command, with no network and with none of the build's downloads at hand. */
  start(args: string[], { env, stdin }: ProcessOptions = {}) {
    const offline = { ...NO_NETWORK, HOME: join(this.folder, "home"), ...env };
    return this.machine.start([this.command, ...args], { cwd: this.folder, stdin, env: offline });
  }

  /** Starts `serve` or `demo`. */
  async hub(...args: string[]) {
    const port = freePort();
    const url = `http://127.0.0.1:${port}`;
    const process = this.start([...args, "--port", String(port)]);
    await waitFor("the hub to listen", () => process.stdout.includes(url) || !process.running);
    assert.ok(process.running, process.stderr);
    return Object.assign(process, { url });
  }
}
