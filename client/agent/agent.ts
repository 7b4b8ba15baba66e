import type { ParseOptions } from "../parse/record_parser.ts";
import { AGENT_BACKLOG_BYTES, INGEST_WINDOW_BYTES } from "../protocol/limits.ts";
import type { UserError } from "../protocol/user_error.ts";
import { type Batch, Producer } from "../sdk/producer.ts";
import { resolve } from "../std/path.ts";
import { Alarm } from "./alarm.ts";
import { FileTable } from "./file_table.ts";
import { Notices } from "./notices.ts";
import { OpenFiles } from "./open_files.ts";
import { Outbox } from "./outbox.ts";
import { Problems } from "./problems.ts";
import { Reading } from "./reading.ts";
import { Selection } from "./selection.ts";
import { StateLog } from "./state_log.ts";
import { Survey } from "./survey.ts";
import type { Workspace } from "./workspace.ts";

export interface AgentOptions {
  /** Files, folders and globs. */
  paths: string[];
  exclude: string[];
  rotatedDirs: string[];
  /** One address, or those of a cluster with commas. */
  hub: string;
  token?: string;
  ca?: string;
  stream: string;
  state: string;
  fromEnd: boolean;
  changesOnly: boolean;
  lineWaitMs: number;
  parse: ParseOptions;
  warn(message: string): void;
  /** Every file has been looked at once. */
  onReady(files: number): void;
}

/** Changes that have no records to go with are stored this long after them. Losing them loses no line. */
const LAZY_COMMIT_MS = 1000;

/** A hint is acted on at once, but no sooner than this after a batch, so that many writes share one sync. */
const HINT_PAUSE_MS = 40;

/** At a stop: how long the files are still read, and how long the hub then has to acknowledge. */
const LAST_READ_MS = 500;
const LAST_ACK_MS = 5000;

/** Follows files, and sends their lines and changes to a hub exactly once. */
export class Agent {
  readonly #options: AgentOptions;
  readonly #alarm = new Alarm();
  readonly #state: StateLog;
  readonly #producer: Producer;
  readonly #workspace: Workspace;
  readonly #reading: Reading;
  readonly #survey: Survey;
  /** Whether it is known which of an earlier agent's batches were stored. */
  #isResolved: boolean;
  #lazyCommitAt = Infinity;
  #sentAt = -Infinity;
  #failure?: UserError;

  constructor(options: AgentOptions) {
    const { stream, parse, changesOnly, lineWaitMs, warn } = options;
    this.#options = options;
    this.#state = new StateLog(resolve(options.state));
    this.#isResolved = !this.#state.inDoubt;

    const selection = new Selection(options.paths, options.exclude);
    const problems = new Problems(warn);
    const table = new FileTable();
    const outbox = new Outbox(stream, table, this.#state, (batch) => this.#send(batch));
    const notices = new Notices(outbox, table, selection, parse, warn);
    const files = new OpenFiles(table, problems);
    const settings = { parse, changesOnly, lineWaitMs, since: this.#state.header.since, startedAt: Date.now() };
    this.#workspace = { selection, table, files, outbox, notices, problems, heldBack: new Set(), ...settings };

    const rotatedDirs = options.rotatedDirs.map((folder) => resolve(folder));
    this.#reading = new Reading(this.#workspace, (id) => this.#survey.doubt(id));
    this.#survey = new Survey(this.#workspace, this.#reading, rotatedDirs, () => this.#ringAfterPause());
    this.#producer = this.#connect();
  }

  /** Runs until `stop` aborts, and then finishes what is in flight. */
  async run(stop: AbortSignal): Promise<void> {
    stop.addEventListener("abort", () => this.#alarm.ring());
    try {
      while (!this.#isResolved && !stop.aborted) await this.#sleepUntil(Infinity);
      if (!this.#isResolved) return;

      await this.#begin();
      while (!stop.aborted) {
        await this.#step();
        await this.#sleepUntil(this.#nextDue);
      }
      await this.#finish();
    } finally {
      for (const part of [this.#producer, this.#survey, this.#reading, this.#workspace.files, this.#state]) {
        part.close();
      }
    }
  }

  /** With the hub away, lines stay in their files. */
  get #mayRead(): boolean {
    return this.#producer.connected && this.#producer.unackedBytes < INGEST_WINDOW_BYTES;
  }

  /** With the hub away, files are still tracked through their rotations, while the records of that have room. */
  get #mayLook(): boolean {
    return this.#producer.unackedBytes < AGENT_BACKLOG_BYTES;
  }

  get #nextDue(): number {
    const forReading = this.#mayRead ? Math.min(this.#reading.nextDue, this.#workspace.notices.nextDue) : Infinity;
    return Math.min(forReading, this.#mayLook ? this.#survey.nextDue : Infinity, this.#lazyCommitAt);
  }

  async #begin(): Promise<void> {
    const { table, outbox } = this.#workspace;
    table.load(this.#state.files());
    if (this.#state.isNew) {
      this.#survey.takeStock(this.#options.fromEnd);
      outbox.commit();
    } else {
      this.#survey.resume();
    }

    await this.#survey.look();
    outbox.commit();
    this.#options.onReady(table.withStatus("present").length);
  }

  async #step(): Promise<void> {
    const { table, outbox, notices } = this.#workspace;
    if (this.#mayLook) await this.#survey.step();
    await this.#reading.round(() => this.#mayRead);
    if (this.#mayRead) notices.payDue(performance.now());

    if (!outbox.isEmpty || performance.now() >= this.#lazyCommitAt) {
      outbox.commit();
      this.#lazyCommitAt = Infinity;
    } else if (table.hasChanges || this.#state.hasUnstoredAck) {
      this.#lazyCommitAt = Math.min(this.#lazyCommitAt, performance.now() + LAZY_COMMIT_MS);
    }
  }

  async #finish(): Promise<void> {
    const { outbox, notices } = this.#workspace;
    if (this.#mayLook) await this.#survey.look();

    const readUntil = performance.now() + LAST_READ_MS;
    while (this.#mayRead && this.#reading.isBusy && performance.now() < readUntil) {
      await this.#reading.round(() => this.#mayRead);
    }
    if (this.#producer.connected) {
      this.#reading.flushAll();
      notices.payDue(Infinity);
    }
    outbox.commit();

    const deadline = performance.now() + LAST_ACK_MS;
    while (this.#state.inDoubt && this.#producer.connected && performance.now() < deadline) {
      await this.#sleepUntil(deadline);
    }
    outbox.commit();
    if (this.#state.inDoubt) {
      this.#options.warn("The hub has not acknowledged everything. The next start sends the rest.");
    }
  }

  #send(batch: Batch): void {
    this.#sentAt = performance.now();
    this.#producer.send(batch);
  }

  #ringAfterPause(): void {
    this.#alarm.ring(Math.max(0, this.#sentAt + HINT_PAUSE_MS - performance.now()));
  }

  async #sleepUntil(time: number): Promise<void> {
    await this.#alarm.sleepUntil(time);
    if (!this.#failure) return;
    // The next start may have another token, under which the hub knows nothing of this agent.
    if (this.#state.hasUnstoredAck) this.#state.append({ seq: this.#state.seq, files: [], forget: [] });
    throw this.#failure;
  }

  #connect(): Producer {
    const { hub, token, ca, warn } = this.#options;
    const { problems } = this.#workspace;
    const noteRecovery = () => problems.clear("hub") && warn(`Connected to the hub at ${hub}.`);
    return new Producer({
      url: hub,
      token,
      ca,
      id: this.#state.header.producer,
      onWelcome: (acked) => {
        // A hub that is short of disk welcomes us, and then refuses every batch.
        if (this.#producer.unackedBytes === 0) noteRecovery();
        this.#welcome(acked);
        this.#alarm.ring();
      },
      onAck: (seq) => {
        noteRecovery();
        this.#state.acknowledge(seq);
        if (this.#reading.isBusy) this.#alarm.ring();
        else this.#ringAfterPause();
      },
      onDown: (reason) => {
        problems.report("hub", `Waiting for the hub at ${hub} (${reason}). The lines stay in their files.`);
        this.#alarm.ring();
      },
      onFatal: (error) => {
        this.#failure = error;
        this.#alarm.ring();
      },
    });
  }

  #welcome(acked: number): void {
    if (acked > this.#state.seq) {
      this.#options.warn(
        `The hub has more from this agent than "${this.#options.state}" knows of, so some lines may be sent again. ` +
          "Was that folder restored from a backup, or copied to another machine?",
      );
    }
    if (this.#isResolved) this.#state.acknowledge(acked);
    else this.#state.rollBackTo(acked);
    this.#isResolved = true;
  }
}
