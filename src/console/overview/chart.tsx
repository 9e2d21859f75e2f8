import type { VNode } from 'preact';
import type { Activity, ActivityBucket, ActivityRange } from '../../doors/console/shapes.ts';
import { counted } from '../ui/text.tsx';

const HEIGHT = 132;
const TOP = 8;
const TIME_LABELS = 4;

/** Stacked bars. Widths are percentages, so the chart fits any screen and its text keeps its size. */
export function Chart({ activity: { buckets }, period }: { activity: Activity; period: ActivityRange }): VNode {
  const runs = buckets.reduce((sum, bucket) => sum + bucket.runs, 0);
  const refusals = buckets.reduce((sum, bucket) => sum + bucket.refusals, 0);
  const busiest = buckets.reduce((most, bucket) => (totalOf(bucket) > totalOf(most) ? bucket : most));
  const top = 2 * roundUp(totalOf(busiest) / 2);
  const y = (count: number): number => TOP + HEIGHT * (1 - count / top);
  const x = (place: number): string => `${(100 * place) / buckets.length}%`;
  const clock = (at: number): string =>
    new Date(at).toLocaleString([], {
      weekday: period === 'week' ? 'short' : undefined,
      hour: 'numeric',
      minute: period === 'week' ? undefined : '2-digit',
    });
  const describe = (bucket: ActivityBucket): string =>
    `${clock(bucket.at)}: ${counted(bucket.runs, 'run')}, ${counted(bucket.refusals, 'refusal')}`;
  const totals = `${counted(runs, 'run')} and ${counted(refusals, 'refusal')} in the last ${period}.`;
  const step = buckets.length / TIME_LABELS;

  return (
    <figure class="chart">
      <figcaption>
        <span class="state runs">{counted(runs, 'run')}</span>
        <span class="state refusals">{counted(refusals, 'refusal')}</span>
      </figcaption>
      <svg
        height={TOP + HEIGHT + 22}
        role="img"
        aria-label={runs + refusals ? `${totals} Busiest at ${describe(busiest)}.` : totals}
      >
        {[0, top / 2, top].map((count) => (
          <g key={count}>
            <line x1="0" x2="100%" y1={y(count) + 0.5} y2={y(count) + 0.5} />
            <text x="-8" y={y(count) + 4} text-anchor="end">
              {count.toLocaleString([], { notation: 'compact' })}
            </text>
          </g>
        ))}
        {buckets.map((bucket, index) => {
          const bar = { x: x(index + 0.15), width: x(0.7) };
          // One refusal among thousands of runs must still show.
          const [lower = 0, upper = 0] = [bucket.runs, bucket.refusals].map((n) => n && Math.max(2, y(0) - y(n)));
          return (
            <g key={bucket.at} class="bucket">
              <title>{describe(bucket)}</title>
              <rect class="reach" x={x(index)} width={x(1)} y={TOP} height={HEIGHT} />
              <rect class="runs" {...bar} rx="1" y={y(0) - lower} height={lower} />
              <rect class="refusals" {...bar} rx="1" y={y(0) - lower - upper - (lower && 1)} height={upper} />
              {index % step === 0 && (
                <text x={x(index)} y={y(0) + 18}>
                  {clock(bucket.at)}
                </text>
              )}
            </g>
          );
        })}
      </svg>
    </figure>
  );
}

function totalOf({ runs, refusals }: ActivityBucket): number {
  return runs + refusals;
}

/** To a whole number that reads well on an axis. */
function roundUp(count: number): number {
  const unit = 10 ** Math.floor(Math.log10(Math.max(1, count)));
  return Math.max(2, Math.ceil(count / unit) * unit);
}
