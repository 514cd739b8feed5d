import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import { formatTime } from '../ui/text.ts';

// The screen is dark in both themes, as an oscilloscope's is.
const FONT = '11px ui-monospace, Menlo, Consolas, monospace';
const DIGIT_WIDTH = 7;
const AXIS: uPlot.Axis = {
  stroke: '#9fb2bd',
  font: FONT,
  labelFont: FONT,
  grid: { stroke: '#ffffff12', width: 1 },
  ticks: { show: false },
};

export interface Line {
  colour: string;
  unit: string | undefined;
}

interface ChartProps {
  label: string;
  lines: Line[];
  /** The x values, and then those of each line. */
  data: (number | null)[][];
  /** Makes x a time, and shows this span of it. */
  span?: [from: number, to: number];
  /** Tells which sample the pointer is over. */
  onPoint(index: number | undefined): void;
}

/** Lines with one unit share an axis. */
function optionsFor(lines: Line[], isTime: boolean): Pick<uPlot.Options, 'axes' | 'series' | 'scales'> {
  const units = [...new Set(lines.map(({ unit }) => unit))];
  const yAxes = units.map((unit, at): uPlot.Axis => {
    const [only, another] = lines.filter((line) => line.unit === unit);
    return {
      ...AXIS,
      ...(only && !another && { stroke: only.colour }),
      ...(at > 0 && { grid: { show: false } }),
      ...(unit && { label: unit, labelSize: 16 }),
      scale: `y${at}`,
      side: at % 2 === 0 ? 3 : 1,
      values: (_plot, ticks) => ticks.map((tick) => String(Number(tick.toPrecision(14)))),
      space: 24,
      size: (_plot, labels) => 12 + DIGIT_WIDTH * Math.max(3, ...(labels ?? []).map(({ length }) => length)),
    };
  });
  const xAxis: uPlot.Axis = isTime
    ? { space: 90, values: (_plot, ticks) => ticks.map((tick) => formatTime(new Date(tick * 1000))) }
    : { values: (_plot, ticks) => ticks.map((tick) => (Number.isInteger(tick) ? tick : '')) };
  return {
    scales: { x: { time: isTime } },
    axes: [{ ...AXIS, ...xAxis, size: 28 }, ...yAxes],
    series: [
      {},
      ...lines.map(({ colour, unit }) => ({
        stroke: colour,
        width: 1.75,
        scale: `y${units.indexOf(unit)}`,
        ...(isTime && { points: { show: false } }),
      })),
    ],
  };
}

export function Chart({ label, lines, data, span, onPoint }: ChartProps): VNode {
  const frame = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | undefined>(undefined);

  useLayoutEffect(() => {
    const element = frame.current as HTMLDivElement;
    const size = (): { width: number; height: number } => ({
      width: element.clientWidth,
      height: element.clientHeight,
    });
    const options: uPlot.Options = {
      ...size(),
      ...optionsFor(lines, span !== undefined),
      legend: { show: false },
      cursor: { y: false, drag: { x: false, y: false } },
      hooks: { setCursor: [({ cursor }) => onPoint(cursor.idx ?? undefined)] },
    };
    const created = new uPlot(options, data as uPlot.AlignedData, element);
    const resizer = new ResizeObserver(() => created.setSize(size()));
    resizer.observe(element);
    plot.current = created;
    return () => {
      resizer.disconnect();
      created.destroy();
    };
  }, [JSON.stringify(lines)]);

  useLayoutEffect(() => {
    plot.current?.batch((current: uPlot) => {
      current.setData(data as uPlot.AlignedData);
      if (span) current.setScale('x', { min: span[0], max: span[1] });
    });
  }, [data, span?.[0]]);

  return <div class="chart" role="img" aria-label={label} ref={frame} />;
}
