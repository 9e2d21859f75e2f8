import { expect, test } from 'vitest';
import { allowing } from '../../../support/machine.ts';

export const onLinux = test.runIf(process.platform === 'linux');
export const WITH_TERMINALS = allowing({ rule: '*', terminal: true, stdin: true });
/** Its prompt is `ready> `. */
export const SHELL = ['env', 'PS1=ready> ', 'bash', '--norc', '--noprofile'];
export const PROMPT = 'ready> ';

/** Starts a job on a terminal, and waits until its output holds `until`. */
export async function talkTo(machine, args, until, fields = {}) {
  const started = await machine.job(args, { terminal: true, wait: 0, ...fields });
  expect(started.body).toHaveProperty('id');
  const { id } = started.body;
  const ask = async (action, body) => (await machine.request(`/api/jobs/${id}${action}`, { body })).body;
  if (until) expect(await ask(`?wait=55000&until=${encodeURIComponent(until)}`)).toMatchObject({ matched: true });
  return {
    id,
    ask,
    send: (body) => ask('/stdin', body.until ? { wait: 55_000, ...body } : body),
    screen: () => ask('/screen'),
    ended: () => machine.ended(id),
  };
}
