import type { FunctionComponent } from "preact";
import { FilesView } from "./files/files_view.tsx";
import { LogsView } from "./logs/logs_view.tsx";
import { MetricsView } from "./metrics/metrics_view.tsx";
import { ProfileView } from "./profile/profile_view.tsx";
import { StatusView } from "./status/status_view.tsx";
import { TracesView } from "./traces/traces_view.tsx";
import { WatchesView } from "./watches/watches_view.tsx";

export interface View {
  /** The URL's `view`. */
  id: string;
  label: string;
  /** The range that its tab opens, where all time would be slow and say little. */
  since?: string;
  /** What a token needs for the tab to be shown. */
  scope?: "admin";
  /** All that is under the header. It reads `address`, and draws a `main`. */
  Body: FunctionComponent;
}

/** In the order of their tabs. The first is the default. */
export const VIEWS: View[] = [
  { id: "", label: "Logs", Body: LogsView },
  { id: "metrics", label: "Metrics", since: "1h", Body: MetricsView },
  { id: "traces", label: "Traces", since: "1h", Body: TracesView },
  { id: "profile", label: "Profile", since: "1h", Body: ProfileView },
  { id: "watches", label: "Watches", Body: WatchesView },
  { id: "files", label: "Files", Body: FilesView },
  { id: "status", label: "Status", scope: "admin", Body: StatusView },
];
