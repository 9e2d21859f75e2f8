import type { VNode } from 'preact';
import type { TaskDetail } from '../../doors/console/shapes.ts';
import { useServices } from '../data/services.ts';
import { DialogButton } from '../ui/dialog.tsx';

export function ServiceButtons({ task: { name, service } }: { task: TaskDetail }): VNode {
  const { client, say } = useServices();
  const verb = service?.stopped ? 'Start' : 'Restart';
  async function send(action: 'stop' | 'restart', done: string): Promise<void> {
    await client.post(`/tasks/${name}/${action}`);
    say(`${done} ${name}`);
  }
  return (
    <>
      {!service?.stopped && (
        <DialogButton
          label="Stop…"
          name={`Stop ${name}`}
          class="wary"
          title={`Stop ${name}?`}
          verb="Stop"
          isDestructive
          onSubmit={() => send('stop', 'Stopped')}
        >
          <p>It stays down until you start it again.</p>
        </DialogButton>
      )}
      <DialogButton
        label={`${verb}…`}
        name={`${verb} ${name}`}
        title={`${verb} ${name}?`}
        verb={verb}
        onSubmit={() => send('restart', `${verb}ed`)}
      >
        <p>{service?.stopped ? 'It is then kept running.' : 'Each copy is stopped, and a new one starts.'}</p>
      </DialogButton>
    </>
  );
}
