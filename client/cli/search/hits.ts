import { z } from "zod";
import { MAX_PAGE_HITS } from "../../protocol/limits.ts";
import type { HubApi } from "../hub_api.ts";
import type { Selection } from "../selection.ts";
import { type Hit, hitSchema, parseKeepingRecords } from "./answer.ts";

// Small, so that the first lines come at once and `| head` costs little.
const FIRST_PAGE_HITS = 1000;

const pageSchema = z.object({
  hits: z.array(hitSchema),
  next: z.string().nullable(),
  partial: z.boolean(),
  missingShards: z.array(z.number()).optional(),
});

/** A search's hits, page after page. */
export class Hits {
  count = 0;
  /** After the loop: `limited` if the limit came before the last page, `partial` if the hub could not read all. */
  ending: "whole" | "limited" | "partial" = "whole";
  /** Of a cluster, in any page so far. */
  missingShards: number[] | undefined;

  constructor(
    private readonly hub: HubApi,
    private readonly selection: Selection,
    private readonly order: "asc" | "desc",
    private readonly limit: number,
  ) {}

  async *pages(): AsyncGenerator<Hit[]> {
    let cursor: string | undefined;
    while (this.count < this.limit) {
      const limit = Math.min(this.limit - this.count, cursor ? MAX_PAGE_HITS : FIRST_PAGE_HITS);
      const parameters = { ...this.selection, order: this.order, limit, cursor };
      const page: z.infer<typeof pageSchema> = await this.hub.json(
        "search",
        parameters,
        pageSchema,
        parseKeepingRecords,
      );
      this.count += page.hits.length;
      this.missingShards ??= page.missingShards;
      yield page.hits;

      // A page that got nowhere in its time would get nowhere again.
      if (page.next === null || page.next === cursor) {
        this.ending = page.partial ? "partial" : "whole";
        return;
      }
      cursor = page.next;
    }
    this.ending = "limited";
  }
}
