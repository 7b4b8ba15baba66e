import type { FunctionComponent } from "preact";
import { FilesView } from "./files/files_view.tsx";
import { LogsView } from "./logs/logs_view.tsx";

export interface View {
  /** The URL's `view`. */
  id: string;
  label: string;
  /** All that is under the header. It reads `address`, and draws a `main`. */
  Body: FunctionComponent;
}

/** In the order of their tabs. The first is the default. */
export const VIEWS: View[] = [
  { id: "", label: "Logs", Body: LogsView },
  { id: "files", label: "Files", Body: FilesView },
];
