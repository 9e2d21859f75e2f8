import { expect } from 'vitest';
import { askControl } from '../../support/fleet.ts';

/** A task that appends its parameter to the file of its name. */
export const noting = (file, on, more = {}) => ({
  args: ['sh', '-c', `echo "$1" >> ${file}`, 'sh', '{{value}}'],
  params: { value: { default: 'none' } },
  on,
  ...more,
});

export const VALUE = { value: 'value' };
export const after = (task, event = 'task.succeeded') => ({
  event,
  where: { task },
  params: { value: 'params.value' },
});

export async function send(machine, name, data = {}, options = {}) {
  const reply = await machine.request('/api/events', { body: { type: `custom.${name}`, data }, ...options });
  expect(reply.status, reply.text).toBeLessThan(300);
}

export const sendAsOperator = (machine, name, data = {}) =>
  askControl(machine, '/api/events', { type: `custom.${name}`, data });

/** All that the operator sees. */
export async function eventsOf(machine, type = '*') {
  const all = [];
  for (let cursor = '0'; ; ) {
    const { events, next } = await askControl(machine, `/api/events?type=${type}&after=${cursor}`);
    if (events.length === 0) return all;
    all.push(...events);
    cursor = next;
  }
}

/** Oldest first, as the operator sees them. */
export const runsOf = async (machine, task) =>
  (await askControl(machine, `/api/jobs?task=${task}&limit=100`)).jobs.reverse();

export const endsOf = async (machine, task) =>
  (await runsOf(machine, task)).map(({ state, reason }) => reason ?? state);
