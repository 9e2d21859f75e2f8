import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export const sh = (script) => ['sh', '-c', script];
export const UNTIL_GO = sh('echo $$; until [ -e go ]; do sleep 0.02; done');
export const go = (machine) => writeFileSync(join(machine.work, 'go'), '');

export const run = (machine, name, body = {}, options = {}) =>
  machine.request(`/api/tasks/${name}/run`, { body: { wait: 55_000, ...body }, ...options });

/** Oldest first. */
export const history = async (machine, name) => (await machine.request(`/api/jobs?task=${name}`)).body.jobs.reverse();
export const states = async (machine, name) => (await history(machine, name)).map(({ state }) => state);

export const read = (machine, file) =>
  existsSync(join(machine.work, file)) ? readFileSync(join(machine.work, file), 'utf8') : '';

export async function crashAndRestart(machine) {
  await machine.stop('SIGKILL');
  await machine.start();
}
