import type { Need } from "../../../server/http/route_needs.ts";

export interface Route {
  needs: Need;
  /** The status that a request which is let in gets. Default: 200. */
  status?: number;
  query?: string;
  /** A JSON body that writes to this stream. */
  body?(stream: string): object;
  /** Whether its answer tells of streams: of all that it may, or of the one that `stream` names. */
  shows?: "all" | "one";
}

const SEARCH = { needs: "read", shows: "all" } as const;
const ASSET = { needs: "read" } as const;

function otlp(signal: string, content: object): Route {
  const body = (stream: string) => {
    const resource = { attributes: [{ key: "service.name", value: { stringValue: stream } }] };
    return { [`resource${signal}`]: [{ resource, [`scope${signal}`]: [content] }] };
  };
  return { needs: "write", body };
}

/** Every route of the hub. `:stream` and `:file` are filled in, in queries too. */
export const ROUTES: Record<string, Route> = {
  "GET /healthz": { needs: "nothing" },
  "GET /sign-in": { needs: "nothing" },
  "POST /sign-in": { needs: "nothing", status: 401 },
  "POST /sign-out": { needs: "nothing", status: 303 },

  "GET /api/ingest": { needs: "write", status: 101 },
  "POST /api/streams/:stream/records": { needs: "write", body: () => ({ msg: "posted" }) },
  "POST /v1/logs": otlp("Logs", { logRecords: [{ body: { stringValue: "posted" } }] }),
  "POST /v1/metrics": otlp("Metrics", { metrics: [{ name: "m", gauge: { dataPoints: [{ asDouble: 1 }] } }] }),
  "POST /v1/traces": otlp("Spans", { spans: [{ name: "s", traceId: "1".repeat(32), spanId: "1".repeat(16) }] }),
  "POST /loki/api/v1/push": {
    needs: "write",
    status: 204,
    body: (stream) => ({
      streams: [{ stream: { service_name: stream }, values: [["1797854400000000000", "posted"]] }],
    }),
  },

  "GET /api/live": { needs: "read", status: 101 },
  "GET /api/session": { needs: "read" },
  "GET /api/streams": SEARCH,
  "GET /api/streams/:stream/files": { needs: "read", shows: "one" },
  "GET /api/streams/:stream/files/:file": { needs: "read", shows: "one" },
  "GET /api/context": { needs: "read", shows: "one", query: "file=:file&offset=0" },
  "GET /api/export": SEARCH,
  "GET /api/search": SEARCH,
  "GET /api/histogram": SEARCH,
  "GET /api/top": { ...SEARCH, query: "field=msg" },
  "GET /api/stats": { ...SEARCH, query: "by=msg" },
  "GET /api/metrics": SEARCH,
  "GET /api/series": { ...SEARCH, query: "name=m&by=from" },
  "GET /api/traces": SEARCH,
  "GET /api/profile": SEARCH,
  "GET /api/watches": SEARCH,
  "GET /metrics": SEARCH,

  "GET /": ASSET,
  "GET /app.js": ASSET,
  "GET /live_worker.js": ASSET,
  "GET /style.css": ASSET,
  "GET /icon.svg": ASSET,
  "GET /mono.woff2": ASSET,

  "GET /api/status": { needs: "admin" },
};
