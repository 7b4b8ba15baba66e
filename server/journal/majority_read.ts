// After a change of leader, a replica of NATS 2.9 may for good hold a message that was never committed in the place of
// one that was, and may later lead. So no one replica is believed. Any two majorities share a replica, and so all hubs
// that believe only a majority read the same.
import type { Copy, Tap } from "./replica_tap.ts";

// How long a replica may be behind another before one more is asked.
const LATE_MS = 500;

const TRY_MS = 100;
const TRIES_AT_ONCE = 4;

export interface Verdict {
  /**
   * `"gone"` if too few replicas still have a message there. `"void"` if all have one and no majority has the same,
   * so that no hub can have taken any.
   */
  data: Uint8Array | "gone" | "void";
  /** The servers that have another message there than most. */
  outvoted: string[];
}

export type OpenTap = (position: number, hasData: boolean) => Promise<Tap>;

interface Ballot extends PromiseWithResolvers<Verdict> {
  position: number;
  /** `undefined` from a replica that has skipped the position. */
  votes: Map<Tap, Copy | undefined>;
  /** The taps that there are have differed, or some of them are late. */
  isTroubled: boolean;
  lateTimer?: ReturnType<typeof setTimeout>;
  tryTimer?: ReturnType<typeof setTimeout>;
}

/** Reads a stream from a bare majority of its replicas, the data from only one, and asks more when those don't do. */
export class MajorityRead {
  #open: OpenTap;
  #majority: number;
  #taps: Tap[] = [];
  #ballot: Ballot | undefined;
  #tries = 0;
  #isClosed = false;

  constructor(readonly replicas: number, open: OpenTap) {
    this.#open = open;
    this.#majority = Math.floor(replicas / 2) + 1;
  }

  /** The position that is awaited, if replicas differ on it. */
  get splitAt(): number | undefined {
    return this.#ballot && sidesOf(this.#ballot).length > 1 ? this.#ballot.position : undefined;
  }

  /** Waits for as long as it takes, and fails if a tap does. One call at a time, with rising positions. */
  read(position: number): Promise<Verdict> {
    if (this.#isClosed) return Promise.reject(new Error("The read is closed."));
    const ballot = this.#ballot = {
      position,
      votes: new Map(),
      isTroubled: false,
      ...Promise.withResolvers<Verdict>(),
    };
    for (const tap of this.#taps) this.#ask(ballot, tap);
    this.#seekTap(ballot);
    return ballot.promise;
  }

  close(): void {
    this.#isClosed = true;
    this.#ballot?.reject(new Error("The read is closed."));
    this.#endBallot([]);
  }

  #ask(ballot: Ballot, tap: Tap): void {
    tap.from(ballot.position).then((copy) => {
      ballot.votes.set(tap, copy.position === ballot.position ? copy : undefined);
      if (ballot === this.#ballot) this.#count(ballot);
    }, ballot.reject);
  }

  #count(ballot: Ballot): void {
    const { votes } = ballot;
    const sides = sidesOf(ballot);
    const most = this.#majorityIn(sides);

    if (most && !lacksData(ballot, most)) {
      const data = votes.get(most.find((tap) => tap.hasData) ?? most[0])?.data;
      const others = sides.flat().filter((tap) => data && votes.get(tap) && !most.includes(tap));
      ballot.resolve({ data: data ?? "gone", outvoted: others.map(({ server }) => server) });
      this.#endBallot(most);
    } else if (!most && votes.size >= this.replicas) {
      ballot.resolve({ data: votes.values().every(Boolean) ? "void" : "gone", outvoted: [] });
      this.#endBallot(this.#taps);
    } else if (sides.length > 1 || ballot.isTroubled) {
      this.#trouble(ballot);
    } else {
      ballot.lateTimer ??= setTimeout(() => this.#trouble(ballot), LATE_MS);
    }
  }

  #majorityIn(sides: Tap[][]): Tap[] | undefined {
    return sides.find((side) => side.length >= this.#majority);
  }

  #endBallot(kept: Tap[]): void {
    clearTimeout(this.#ballot?.lateTimer);
    clearTimeout(this.#ballot?.tryTimer);
    this.#ballot = undefined;
    this.#keep(kept);
  }

  #keep(kept: Tap[]): void {
    for (const tap of this.#taps) if (!kept.includes(tap)) tap.close();
    this.#taps = kept;
  }

  #trouble(ballot: Ballot): void {
    ballot.isTroubled = true;
    // Most agree, but none of them has given the data. With every server taken, one has to be asked anew.
    const [spare] = this.#majorityIn(sidesOf(ballot)) ?? [];
    if (spare && this.#taps.length >= this.replicas) {
      ballot.votes.delete(spare);
      this.#keep(this.#taps.filter((tap) => tap !== spare));
    }
    this.#seekTap(ballot);
  }

  /** The kind of tap that the ballot needs one more of, if it needs any. */
  #wanted(ballot: Ballot): { hasData: boolean } | undefined {
    if (this.#taps.length >= (ballot.isTroubled ? this.replicas : this.#majority)) return undefined;
    const isShortOfData = ballot.isTroubled && sidesOf(ballot).some((side) => lacksData(ballot, side));
    return { hasData: isShortOfData || !this.#taps.some((tap) => tap.hasData) };
  }

  /** Tries overlap, since one that NATS gives to a dead server hangs. */
  #seekTap(ballot: Ballot): void {
    clearTimeout(ballot.tryTimer);
    const wanted = this.#wanted(ballot);
    if (!wanted) return;
    ballot.tryTimer = setTimeout(() => this.#seekTap(ballot), TRY_MS);
    if (this.#tries >= TRIES_AT_ONCE) return;

    this.#tries++;
    this.#open(ballot.position, wanted.hasData).then((tap) => this.#offer(tap), () => {}).finally(() => this.#tries--);
  }

  #offer(tap: Tap): void {
    const ballot = this.#ballot;
    const isWanted = ballot && this.#wanted(ballot)?.hasData === tap.hasData;
    if (!isWanted || this.#taps.some(({ server }) => server === tap.server)) return tap.close();

    this.#taps.push(tap);
    this.#ask(ballot, tap);
    this.#seekTap(ballot);
  }
}

/** The taps that have voted, in groups that agree. */
function sidesOf({ votes }: Ballot): Tap[][] {
  return [...Map.groupBy(votes.keys(), (tap) => votes.get(tap)?.time).values()];
}

function lacksData({ votes }: Ballot, side: Tap[]): boolean {
  return votes.get(side[0]) !== undefined && !side.some((tap) => tap.hasData);
}
