import { existsSync, readdirSync } from 'node:fs';

export const WAIT = { wait: 55_000 };
export const SHELL = { exec: { allow: ['sh -c *'] }, rateLimit: null };
export const WORK = { ...SHELL, files: { work: { path: '~/work' } } };
export const STORE = 'agent-exec.artifacts';

/** Runs a script as a job, and resolves to the ended job or to the refusal. */
export async function build(machine, script, artifacts, { key, headers, ...fields } = {}) {
  const options = { headers, ...(key && { key }) };
  return (await machine.job(['sh', '-c', script], { artifacts, ...WAIT, ...fields }, options)).body;
}

export async function runTask(machine, name, { key, ...fields } = {}) {
  return (await machine.request(`/api/tasks/${name}/run`, { body: { ...WAIT, ...fields }, ...(key && { key }) })).body;
}

export async function nodeOf(machine, job, options) {
  if (!job.node) throw new Error(`No node: ${JSON.stringify(job)}`);
  return (await machine.request(`/api/nodes/${job.node}`, options)).body;
}

export async function namesOf(machine, job, options) {
  return (await nodeOf(machine, job, options)).artifacts.map(({ name }) => name);
}

export const fetchArtifact = (machine, { node }, name, options) =>
  machine.request(`/api/nodes/${node}/artifacts/${name}`, options);

export const storedIn = (machine) =>
  existsSync(machine.config(STORE)) ? readdirSync(machine.config(STORE)).sort() : [];
