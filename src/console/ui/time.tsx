import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { formatDuration } from '../../base/config/units.ts';
import { useServices } from '../data/services.ts';

/** The server's time. The component is drawn again every `everyMs`. */
export function useNow(everyMs: number): number {
  const { live } = useServices();
  const [, setTick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setTick((tick) => tick + 1), everyMs);
    return () => clearInterval(timer);
  }, [everyMs]);
  return live.now();
}

export function fullTime(time: string): string {
  return new Date(time).toLocaleString([], { dateStyle: 'medium', timeStyle: 'medium' });
}

/** "5m ago" or "in 2h 10m", with the full time as its tooltip. */
export function When({ time }: { time: string }): VNode {
  const ahead = Date.parse(time) - useNow(5000);
  const past = ahead > -10_000 ? 'just now' : `${formatDuration(-ahead).split(' ')[0]} ago`;
  return (
    <time dateTime={time} title={fullTime(time)}>
      {ahead > 2000 ? `in ${formatDuration(ahead < 60_000 ? ahead : ahead - (ahead % 60_000))}` : past}
    </time>
  );
}

/** A clock that counts up. */
export function Elapsed({ since }: { since: string }): VNode {
  return <>{formatDuration(Math.max(1000, useNow(1000) - Date.parse(since)))}</>;
}
