/** Names of metrics, or of spans, that one answer counts; and the characters kept of a name, a label or a unit. */
export const MAX_TELEMETRY_NAMES = 1000;
export const MAX_TELEMETRY_TEXT = 256;

/** The labels and the streams that are listed for one name, and the labels that one chart is grouped by. */
export const MAX_LISTED_LABELS = 32;
export const MAX_LISTED_STREAMS = 32;
export const MAX_GROUPING_LABELS = 8;

/** Series in one answer. */
export const MAX_CHART_SERIES = 100;

/** What one chart may hold, in plain points. Past it the step grows, and at last senders are left out. */
export const MAX_CHART_WEIGHT = 300_000;

/** A histogram's buckets that are not empty. Past it neighbours are joined. And the quantiles of a summary. */
export const MAX_HISTOGRAM_BINS = 512;
export const MAX_SUMMARY_QUANTILES = 16;

/** The longest time between two points of a series that is looked for beyond a range, or bridged for a gauge. */
export const MAX_POINT_INTERVAL_MS = 5 * 60_000;

/** Traces that one list chooses from, and how far from a chosen record their other spans are looked for. */
export const MAX_LISTED_TRACES = 1000;
export const TRACE_REACH_MS = 60 * 60_000;

/** Spans whose children a profile looks up, and the separate stretches of time that those children may cover. */
export const MAX_PROFILED_SPANS = 30_000;
export const MAX_PROFILED_STRETCHES = 200_000;

/** Past values in one answer, over all its watches, and the characters of each. */
export const MAX_WATCHED_VALUES = 20_000;
export const MAX_WATCHED_VALUE_LENGTH = 500;

/** The spans, and the lines, that the dashboard shows of one trace. */
export const DASHBOARD_TRACE_SPANS = 2000;
export const DASHBOARD_TRACE_LINES = 1000;
