// What the hubs of a cluster agree on, kept in a JetStream stream that holds the latest message of each subject.
import { DiscardPolicy, JetStreamApiError, StorageType, type StreamConfig } from "@nats-io/jetstream";
import { z } from "zod";
import { DEFAULT_JOURNAL_BYTES, MIB } from "../../client/protocol/limits.ts";
import { UserError } from "../../client/protocol/user_error.ts";
import { type StoredToken, storedTokenSchema } from "../access/token.ts";
import type { JournalPlace } from "../journal/jetstream_writer.ts";
import type { Nats } from "./nats.ts";
import type { ClusterSettings } from "./settings.ts";
import { allShards } from "./shards.ts";

const VERSION = 1;
const REGISTRY_BYTES = 16 * MIB;
const [STREAM_NAME_IN_USE, STREAM_NOT_FOUND, WRONG_LAST_SEQUENCE] = [10058, 10059, 10071];

const charterSchema = z.object({
  id: z.string(),
  shardCount: z.int().min(1),
  /** If a hub brought records in, a digest of its checkpoint. The journals begin after those records. */
  seed: z.string().optional(),
});

/** What is fixed when a cluster is founded. */
export type Charter = z.infer<typeof charterSchema>;

export class Registry {
  #nats: Nats;
  #name: string;
  #stream: string;

  constructor(nats: Nats, name: string) {
    this.#nats = nats;
    this.#name = name;
    this.#stream = `${name}_registry`;
  }

  /** `undefined` if there is no such cluster. */
  async charter(): Promise<Charter | undefined> {
    const asking = this.#nats.link.manager.streams.getMessage(this.#stream, { last_by_subj: this.#subject("charter") });
    const message = await unless(STREAM_NOT_FOUND, asking);
    return message ? charterSchema.parse(this.#content(message.json())) : undefined;
  }

  /** Makes the streams and then the charter, unless another hub is quicker. */
  async found(charter: Charter, settings: ClusterSettings): Promise<void> {
    const { connection, manager } = this.#nats.link;
    const { replicas = connection.info?.cluster ? 3 : 1, journalSize = DEFAULT_JOURNAL_BYTES } = settings;
    const add = (name: string, subject: string, config: Partial<StreamConfig>) => {
      const common = { storage: StorageType.File, num_replicas: replicas, deny_delete: true, deny_purge: true };
      return unless(STREAM_NAME_IN_USE, manager.streams.add({ name, subjects: [subject], ...common, ...config }));
    };

    for (const { stream, subject } of allShards(charter.shardCount).map((shard) => this.#namesOf(shard))) {
      await add(stream, subject, { max_bytes: journalSize, discard: DiscardPolicy.Old });
    }
    await add(this.#stream, this.#subject(">"), { max_bytes: REGISTRY_BYTES, max_msgs_per_subject: 1 });
    await this.#put("charter", charter, "unless there");
  }

  /** Applies `--replicas` and `--journal-size`, where they are given and differ. */
  async adjust(shardCount: number, { replicas, journalSize }: ClusterSettings): Promise<void> {
    if (replicas === undefined && journalSize === undefined) return;
    const { streams } = this.#nats.link.manager;
    for (const stream of [this.#stream, ...allShards(shardCount).map((shard) => this.#namesOf(shard).stream)]) {
      const { num_replicas, max_bytes } = (await streams.info(stream)).config;
      if (replicas !== undefined && replicas !== num_replicas) await streams.update(stream, { num_replicas: replicas });
      if (journalSize !== undefined && journalSize !== max_bytes && stream !== this.#stream) {
        await streams.update(stream, { max_bytes: journalSize });
      }
    }
  }

  /** A shard's journal, and the positions of the first and the last message that it has. */
  async journal(shard: number): Promise<JournalPlace & { first: number; last: number }> {
    const names = this.#namesOf(shard);
    const { config, state, cluster } = await this.#nats.link.manager.streams.info(names.stream);
    if (cluster?.name && !cluster.leader) throw new Error(`${names.stream} has no leader`);
    const size = config.max_bytes > 0 ? config.max_bytes : DEFAULT_JOURNAL_BYTES;
    return { ...names, size, first: state.first_seq, last: state.last_seq };
  }

  /** The server that answers for the registry. */
  async leader(): Promise<string | undefined> {
    return (await this.#nats.link.manager.streams.info(this.#stream)).cluster?.leader;
  }

  /** The next token that was created or revoked after a position. */
  async tokenAfter(position: number): Promise<{ token: StoredToken; position: number } | undefined> {
    const query = { seq: position + 1, next_by_subj: this.#subject("token.*") };
    const message = await this.#nats.link.manager.streams.getMessage(this.#stream, query);
    return message
      ? { token: storedTokenSchema.parse(this.#content(message.json())), position: message.seq }
      : undefined;
  }

  /** Only a revoked one replaces what is there, so nothing brings a token back. */
  putToken(token: StoredToken): Promise<void> {
    return this.#put(`token.${token.id}`, token, token.revoked ? "always" : "unless there");
  }

  async #put(key: string, value: object, when: "always" | "unless there"): Promise<void> {
    const options = when === "always" ? {} : { expect: { lastSubjectSequence: 0 } };
    const json = JSON.stringify({ version: VERSION, ...value });
    await unless(WRONG_LAST_SEQUENCE, this.#nats.link.client.publish(this.#subject(key), json, options));
  }

  #content(json: unknown): unknown {
    const { version } = z.object({ version: z.int() }).parse(json);
    if (version <= VERSION) return json;
    throw new UserError(
      `The cluster "${this.#name}" has format version ${version}, and this hub reads ${VERSION}. Upgrade Tailrace.`,
    );
  }

  #subject(key: string): string {
    return `${this.#name}.registry.${key}`;
  }

  #namesOf(shard: number): Omit<JournalPlace, "size"> {
    return { stream: `${this.#name}_shard_${shard}`, subject: `${this.#name}.shard.${shard}` };
  }
}

async function unless<T>(code: number, request: Promise<T>): Promise<T | undefined> {
  try {
    return await request;
  } catch (error) {
    if (!(error instanceof JetStreamApiError && error.code === code)) throw error;
  }
}
