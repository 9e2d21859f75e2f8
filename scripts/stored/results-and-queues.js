import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

const FOR_GOOD = '36500d';

/** The hub's settings for all that is stored here. */
export const HUB_SETTINGS = {
  events: { keepFor: FOR_GOOD },
  nodes: { keepFor: FOR_GOOD },
  artifacts: { keepFor: FOR_GOOD },
  queues: { keepWaitingFor: FOR_GOOD },
  tasks: {
    pack: { args: ['sh', '-c', 'echo packed é > app.txt'], cwd: '~', artifacts: ['app.txt'] },
    greet: {
      args: ['echo', '{{who}}'],
      params: { who: {} },
      on: { event: 'custom.greeted', params: { who: 'who' }, maxPerMinute: 1 },
    },
  },
};

const CRONTAB = `HOME=/
MAILTO=""
# A yearly note
0 0 1 1 * cat%from cron
@reboot true
`;

/** For a key that reaches the queue `build`, while its host is online. */
export async function storeResults(hub, key) {
  const children = [3, 7].map((score) => ({ name: `test-${score}`, kind: 'test', data: { score } }));
  await hub.post('/api/nodes', { name: 'build-1', kind: 'build', children }, key);
  await hub.post('/api/tasks/pack/run', { wait: 55_000 }, key);
  await hub.post('/api/jobs', { queue: 'build', args: ['echo', 'built'], wait: 55_000 }, key);
  await hub.post('/api/events', { type: 'custom.tested', data: { commit: '4f2a91c' } }, key);

  const crontab = join(hub.home, 'crontab');
  writeFileSync(crontab, CRONTAB);
  hub.aexec('task', 'import', crontab, '--yes');
}

/** While the queue's host is away. */
export async function storeWaitingJob(hub, key) {
  await hub.post('/api/jobs', { queue: 'build', args: ['echo', 'waited'], wait: 0 }, key);
}

/** Leaves one event that has started its task, and one that waits for the next minute. A restart would let that one go. */
export function storeWaitingEvent(hub) {
  for (const who of ['first', 'second']) hub.aexec('event', 'send', 'custom.greeted', JSON.stringify({ who }));
  hub.aexec('event', 'watch', '--type', 'trigger.refused', '--after', '0', '--count', '1');
  hub.aexec('job', 'wait', hub.aexec('task', 'history', 'greet').jobs[0].id);
}
