import "uplot/dist/uPlot.min.css";
import { useEffect, useRef, useState } from "react";
import UPlot from "uplot";
import { theme } from "../shell/theme.ts";

export interface Series {
  label: string;
  /** A custom property of the styles. */
  colour: string;
  values: number[];
}

interface Props {
  label: string;
  days: string[];
  /** Each is a part of the one before it, and is drawn over it. */
  series: Series[];
}

const HEIGHT = 170;
const WHOLE_STEPS = Array.from({ length: 13 }, (_, power) => [1, 2, 5].map((step) => step * 10 ** power)).flat();
const DAY_STEPS = [1, 2, 3, 7, 14, 30, 60, 120];
const dayFormat = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric", timeZone: "UTC" });
const compact = new Intl.NumberFormat("en", { notation: "compact" });
const nameOf = (day: string | undefined): string => (day ? dayFormat.format(new Date(day)) : "");

/** Bars by day. The same figures are in words for a screen reader, and in a table for anyone. */
export function Plot({ label, days, series }: Props) {
  const frame = useRef<HTMLDivElement>(null);
  const [pointedAt, setPointedAt] = useState<number | null>(null);
  const [isTableOpen, setTableOpen] = useState(false);
  const figures = JSON.stringify({ days, series });
  useEffect(() => {
    if (frame.current) return draw(frame.current, JSON.parse(figures), setPointedAt);
  }, [figures]);

  const totalOf = ({ values }: Series): number => values.reduce((sum, value) => sum + value, 0);
  const peak = Math.max(...(series[0]?.values ?? []));
  const totals = series.map((each) => `${each.label}: ${totalOf(each).toLocaleString()}`).join(", ");
  const inWords = `${label}. ${totals}. The most were ${peak.toLocaleString()}, on ${nameOf(days[series[0]?.values.indexOf(peak) ?? 0])}.`;
  return (
    <div className="plot">
      <div className="row-notes plot-legend">
        {series.map((each) => (
          <span key={each.label}>
            <i style={{ background: `var(${each.colour})` }} />
            {each.label}{" "}
            <strong>{(pointedAt === null ? totalOf(each) : each.values[pointedAt])?.toLocaleString()}</strong>
          </span>
        ))}
        {pointedAt !== null && <span>on {nameOf(days[pointedAt])}</span>}
      </div>
      <div ref={frame} className="plot-frame" role="img" aria-label={inWords} />
      <details onToggle={({ currentTarget }) => setTableOpen(currentTarget.open)}>
        <summary className="small">Show as a table</summary>
        {isTableOpen && (
          <table className="figures" aria-label={label}>
            <thead>
              <tr>
                {["Day", ...series.map((each) => each.label)].map((heading) => (
                  <th key={heading} scope="col">
                    {heading}
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>
              {days.map(
                (day, index) =>
                  series.some(({ values }) => values[index]) && (
                    <tr key={day}>
                      <th scope="row">{nameOf(day)}</th>
                      {series.map((each) => (
                        <td key={each.label}>{each.values[index]?.toLocaleString()}</td>
                      ))}
                    </tr>
                  ),
              )}
            </tbody>
          </table>
        )}
      </details>
    </div>
  );
}

/** Keeps the plot to the frame's width and the theme, until the result is called. */
function draw(
  frame: HTMLElement,
  { days, series }: Omit<Props, "label">,
  point: (index: number | null) => void,
): () => void {
  // A canvas knows neither custom properties nor light-dark().
  const colour = (name: string) => (): string => {
    frame.style.color = `var(${name})`;
    return getComputedStyle(frame).color;
  };
  const axis = {
    stroke: colour("--muted"),
    font: `11px ${getComputedStyle(frame).fontFamily}`,
    ticks: { show: false },
  };
  const plot = new UPlot(
    {
      width: frame.clientWidth,
      height: HEIGHT,
      padding: [8, 16, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
      scales: {
        x: { time: false, range: [-0.5, days.length - 0.5] },
        y: { range: (_, _least, most) => [0, Math.max(most * 1.05, 1)] },
      },
      axes: [
        {
          ...axis,
          size: 28,
          gap: 10,
          space: 60,
          incrs: DAY_STEPS,
          grid: { show: false },
          values: (_, ticks) => ticks.map((tick) => nameOf(days[tick])),
        },
        {
          ...axis,
          size: 40,
          incrs: WHOLE_STEPS,
          grid: { stroke: colour("--line"), width: 1 },
          values: (_, ticks) => ticks.map(compact.format),
        },
      ],
      series: [
        {},
        ...series.map(
          (each) =>
            ({
              fill: colour(each.colour),
              width: 0,
              points: { show: false },
              paths: UPlot.paths.bars?.({ size: [0.72, 36] }),
            }) as UPlot.Series,
        ),
      ],
      hooks: { setCursor: [({ cursor }) => point(cursor.idx ?? null)] },
    },
    [days.map((_, index) => index), ...series.map(({ values }) => values)],
    frame,
  );
  const resizing = new ResizeObserver(() => plot.setSize({ width: frame.clientWidth, height: HEIGHT }));
  resizing.observe(frame);
  const redraw = (): void => plot.redraw();
  const system = matchMedia("(prefers-color-scheme: dark)");
  system.addEventListener("change", redraw);
  const stopFollowing = theme.subscribe(redraw);
  return () => {
    stopFollowing();
    system.removeEventListener("change", redraw);
    resizing.disconnect();
    plot.destroy();
  };
}
