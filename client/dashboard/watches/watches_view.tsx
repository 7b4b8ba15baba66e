import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { Watch, WatchedValue, WatchesAnswer } from "../../protocol/telemetry_answers.ts";
import { Board } from "../board/board.tsx";
import { Moment, Nothing, Omissions, StreamNames } from "../board/parts.tsx";
import { useLive } from "../board/use_live.ts";
import { LARGEST_FIGURE, pathOf, type Values } from "../chart/geometry.ts";
import { LineChart } from "../chart/line_chart.tsx";
import { selectionOf } from "../hub/selection.ts";
import { address, contextAt, go, openRecord } from "../state/address.ts";
import { ago, counted } from "../ui/format.ts";
import { Link } from "../ui/link.tsx";

const VALUES_IN_LIST = 20;
const VALUES_IN_DETAIL = 200;

const EXAMPLE = `log.watch("queue.length", queue.length);
log.watch("config", { retries: 3 });`;

/** Each watched variable's latest state, or one's history. */
export function WatchesView(): VNode {
  const { name } = address.value;
  return <Watches key={name} name={name} />;
}

function Watches({ name }: { name: string }): VNode {
  const history = name ? VALUES_IN_DETAIL : VALUES_IN_LIST;
  const answer = useLive<WatchesAnswer>("watches", { ...selectionOf(address.value), name, history });
  const { value } = answer;
  const watches = value?.watches ?? [];
  return (
    <Board
      answer={answer}
      summary={value && !name && counted(watches.length, "watched value")}
      back={name ? { label: "Watches", to: { name: "" } } : undefined}
    >
      {value && watches.length === 0 && (
        <Nothing things={name ? `values of ${name}` : "watched values"} example={EXAMPLE} />
      )}
      {name
        ? watches.map((watch) => <History key={watch.stream} watch={watch} />)
        : watches.length > 0 && <WatchTable watches={watches} />}
      {value && <Omissions {...value} />}
    </Board>
  );
}

function WatchTable({ watches }: { watches: Watch[] }): VNode {
  return (
    <table class="sheet-table watches">
      <thead>
        <tr>
          <th>Name</th>
          <th class="roomy">Stream</th>
          <th>Value</th>
          <th class="roomy">Lately</th>
          <th class="number roomy">Updates</th>
          <th class="number">Updated</th>
        </tr>
      </thead>
      <tbody>
        {watches.map(({ stream, name, count, history }) => (
          <tr key={`${stream} ${name}`} data-step>
            <td class="key">
              <Link class="whole-row" to={{ name }}>{name}</Link>
            </td>
            <td class="roomy">
              <StreamNames names={[stream]} />
            </td>
            <td class="wide">
              <code>{history[0].json}</code>
            </td>
            <td class="roomy">
              <Sparkline values={numbersOf(history)} />
            </td>
            <td class="number roomy">{count.toLocaleString("en")}</td>
            <td class="number">
              <time dateTime={history[0].time} title={history[0].time}>{ago(history[0].time)}</time>
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function Sparkline({ values }: { values: Values }): VNode | null {
  const known = values.filter((value) => value !== null);
  if (known.length < 2) return null;
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const path = pathOf(
    values,
    (index) => index / (values.length - 1),
    (value) => low < high ? (high - value) / (high - low) : 0.5,
    false,
  );
  return (
    <svg class="sparkline" viewBox="0 0 1 1" preserveAspectRatio="none" aria-hidden="true">
      <path d={path} />
    </svg>
  );
}

function History({ watch: { stream, name, count, history } }: { watch: Watch }): VNode {
  const keyOf = ({ file, offset }: WatchedValue): string => `${stream}/${file}/${offset}`;
  const times = useMemo(() => history.map(({ time }) => Date.parse(time)).reverse(), [history]);
  const lines = useMemo(() => [{ label: name, colour: 0, values: numbersOf(history) }], [history]);
  const showLines = (index: number): void => go(contextAt(stream, keyOf(history.at(-1 - index)!)));

  return (
    <section class="detail">
      <header>
        <h2>{name}</h2>
        <p class="quiet">
          <StreamNames names={[stream]} />· {history.length < count && `the latest ${history.length} of `}
          {counted(count, "value")}
        </p>
      </header>
      {lines[0].values.filter((value) => value !== null).length > 1 && (
        <LineChart
          name={name}
          times={times}
          step={0}
          lines={lines}
          textOf={(value) => value.toLocaleString("en", { maximumSignificantDigits: 12 })}
          onPick={showLines}
        />
      )}
      <ul class="history">
        {history.map((value) => (
          <li key={keyOf(value)} aria-current={keyOf(value) === address.value.at || undefined}>
            <button type="button" data-step onClick={() => openRecord(keyOf(value))}>
              <Moment time={value.time} /> <code>{value.json}</code>
            </button>
          </li>
        ))}
      </ul>
    </section>
  );
}

/** The oldest first, with `null` for a value that is no number. */
function numbersOf(history: readonly WatchedValue[]): Values {
  return history.map(({ json }) => Math.abs(Number(json)) <= LARGEST_FIGURE ? Number(json) : null).reverse();
}
