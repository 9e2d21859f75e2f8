import { expect, test } from 'vitest';
import { WorkspaceMachine } from '../../workspace/support.ts';

test("in a workspace the agent's variables act only on its command, and a kill keeps its grace", async (context) => {
  const machine = Object.assign(new WorkspaceMachine(context), { dropsRoot: process.getuid() === 0 });
  await machine.share({ limits: { memory: '1gb' } }, { killGraceMs: 20_000 });
  const env = { LD_PRELOAD: '/absent.so', TMPDIR: '/agent-home' };
  const { body } = await machine.request('/api/exec', { body: { args: ['printenv', 'TMPDIR'], env } });
  expect([body.output, body.stderr.match(/absent\.so/g).length]).toEqual(['/agent-home\n', 1]);

  const stray = 'trap "sleep 0.2; echo tidied; exit" TERM; echo $((6 * 7)); while :; do sleep 0.05; done';
  for (const terminal of [undefined, true]) {
    const { id } = (await machine.job(['sh', '-c', `setsid sh -c '${stray}' & wait`], { wait: 0, terminal })).body;
    const output = async () => (await machine.request(`/api/jobs/${id}`)).body.output;
    await expect.poll(output, { timeout: 15_000 }).toContain('42');
    await machine.request(`/api/jobs/${id}/kill`, { body: {} });
    const ending = { state: 'killed', signal: 'SIGTERM', output: expect.stringContaining('tidied') };
    expect(await machine.ended(id)).toMatchObject(ending);
  }
});
