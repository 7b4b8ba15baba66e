/** Each format of an export, with its media type and the ending of its file's name. */
export const EXPORT_FORMATS = {
  ndjson: { type: "application/x-ndjson", ending: ".ndjson" },
  text: { type: "text/plain; charset=utf-8", ending: ".txt" },
  csv: { type: "text/csv; charset=utf-8", ending: ".csv" },
  zip: { type: "application/zip", ending: ".zip" },
} as const;

export type ExportFormat = keyof typeof EXPORT_FORMATS;

export const EXPORT_FORMAT_NAMES = Object.keys(EXPORT_FORMATS) as ExportFormat[];

/** The CSV columns that are not fields: the stream's name, and as JSON the fields that no other column has. */
export const STREAM_COLUMN = "_stream";
export const REST_COLUMN = "_fields";

export const DEFAULT_COLUMNS: readonly string[] = ["time", "level", STREAM_COLUMN, "msg", REST_COLUMN];
