import type { VNode } from "preact";

const PATHS = {
  search: "M7 2.5a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9zM10.5 10.5l3 3",
  close: "M4.5 4.5l7 7M11.5 4.5l-7 7",
  clock: "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2zM8 5v3.2l2 1.3",
  bookmark: "M4 2.5h8v11l-4-3-4 3z",
  down: "M8 3v10M4 9l4 4 4-4",
  chevron: "M6 4l4 4-4 4",
  plus: "M8 3.5v9M3.5 8h9",
  minus: "M3.5 8h9",
  copy: "M5.5 5.5h8v8h-8zM10.5 3v-.5h-8v8H3",
  link: "M6.5 9.5l3-3M7 4.5l1-1a3 3 0 0 1 4.5 4.5l-1 1M9 11.5l-1 1A3 3 0 0 1 3.5 8l1-1",
  context: "M5 3.5h8.5M2.5 8h11M5 12.5h8.5",
  columns: "M2.5 3h11v10h-11zM6.2 3v10M9.8 3v10",
  wrap: "M2.5 4h11M2.5 8H11a2.25 2.25 0 0 1 0 4.5H8M9.5 11L8 12.5 9.5 14M2.5 12.5H5",
  globe: "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2zM2 8h12M8 2c-3 3-3 9 0 12 3-3 3-9 0-12",
  marker: "M10 2.5L13.5 6 8 11.5H4.5V8zM2.5 14h11",
  download: "M8 2.5V10M5 7.5l3 3 3-3M3 13.5h10",
  file: "M4 2h5l3 3v9H4zM9 2v3h3",
  gap: "M8 2.5l6 10.5H2zM8 7v2.5M8 11.3v.1",
  filter: "M2.5 4h11M4.5 8h7M6.5 12h3",
  theme: "M13.5 9.7A5.8 5.8 0 1 1 6.3 2.5a4.9 4.9 0 0 0 7.2 7.2z",
  help: "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2zM6.3 6.5A1.7 1.7 0 1 1 8 8.2V9M8 11.2v.1",
  pause: "M5.5 3.5v9M10.5 3.5v9",
  play: "M5 3.5v9L12.5 8z",
  image: "M2.5 3h11v10h-11zM2.5 11l3.5-3.5 3 3 1.5-1.5 3 3M10.5 6v.1",
  chart: "M2 9h2.5L6.5 3l3 10 2-4H14",
  trace: "M2.5 4h8M5 8h8.5M7.5 12h4",
  back: "M13 8H3M7 4L3 8l4 4",
  user: "M8 2.5a2.75 2.75 0 1 0 0 5.5 2.75 2.75 0 0 0 0-5.5zM3 13.5c.5-4.5 9.5-4.5 10 0",
  zoomOut: "M7 2.5a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9zM10.5 10.5l3 3M5 7h4",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

interface IconButtonProps {
  icon: IconName;
  name: string;
  pressed?: boolean;
  onClick(): void;
}

export function IconButton({ icon, name, pressed, onClick }: IconButtonProps): VNode {
  return (
    <button type="button" class="icon-button" aria-label={name} title={name} aria-pressed={pressed} onClick={onClick}>
      <Icon name={icon} />
    </button>
  );
}

/** An icon and a label. A narrow screen shows the icon alone. */
export function ToolButton({ icon, name, pressed, onClick }: IconButtonProps): VNode {
  return (
    <button type="button" class="tool" title={name} aria-label={name} aria-pressed={pressed} onClick={onClick}>
      <Icon name={icon} />
      <span class="label">{name}</span>
    </button>
  );
}
