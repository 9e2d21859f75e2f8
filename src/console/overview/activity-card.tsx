import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Activity, ActivityRange } from '../../doors/console/shapes.ts';
import { useResource } from '../data/use-resource.ts';
import { Card, Choice } from '../ui/layout.tsx';
import { Empty, Loaded, Loading } from '../ui/states.tsx';
import { Chart } from './chart.tsx';

const RANGES = { hour: 'Hour', day: 'Day', week: 'Week' };

export function ActivityCard(): VNode {
  const [range, setRange] = useState<ActivityRange>('day');
  const activity = useResource<Activity>(`/activity?range=${range}`, ['activity', 'settings']);
  // The chart moves on even when nothing happens.
  useEffect(() => {
    const timer = setInterval(activity.reload, 60_000);
    return () => clearInterval(timer);
  }, [activity.reload]);
  return (
    <Card title="Activity" aside={<Choice label="Period" options={RANGES} value={range} onChange={setRange} />}>
      <Loaded from={activity}>
        {(data) => {
          if (data.state === 'ready') return <Chart activity={data} period={range} />;
          if (data.state === 'reading') return <Loading />;
          return (
            <Empty title="The audit log is off">The chart is drawn from it. See audit.enabled in the settings.</Empty>
          );
        }}
      </Loaded>
    </Card>
  );
}
