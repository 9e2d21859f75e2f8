import { existsSync, lstatSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { splitCommandLine } from '../../../src/core/policy/command-line.ts';
import { Machine } from '../../support/machine.ts';

export const USAGE = 'Usage: tool [options]\n\nOptions:\n  --fast  Go fast';

/** A machine with a temporary folder of its own, and no program on PATH but those that a test adds. */
export function kitMachine() {
  const machine = new Machine().setUp();
  machine.env.TMPDIR = join(machine.home, 'tmp');
  machine.env.PATH = join(machine.home, 'bin');
  mkdirSync(machine.env.TMPDIR);
  return machine;
}

/** A program that records its calls, and answers by `cases`: shell code for each pattern of its arguments. */
export function recording(machine, name, cases) {
  const arms = Object.entries(cases).map(([pattern, code]) => `${pattern}) ${code} ;;`);
  const otherwise = '*) echo "unknown option: $1" >&2; exit 2 ;;';
  const lines = ['PATH=/usr/bin:/bin', 'echo "$*" >> "$HOME/calls"', 'case "$*" in', ...arms, otherwise, 'esac'];
  return machine.program(name, lines.join('\n'));
}

export const printing = (text) => `printf '%s\\n' '${text}'`;
export const HANGING = `trap '' TERM; sleep 600 & echo $! $$ > "$HOME/pids"; wait`;

export function noted(machine, file) {
  const path = join(machine.home, file);
  return existsSync(path) ? readFileSync(path, 'utf8').split('\n').filter(Boolean) : [];
}

export const hungPids = (machine) => noted(machine, 'pids').flatMap((line) => line.split(' ').map(Number));
export const pluginEntries = (machine) => readdirSync(machine.config('plugins')).sort();
export const scratchEntries = (machine) => readdirSync(machine.env.TMPDIR);
export const scan = (machine, from, ...flags) => machine.cli('plugin', 'create', '--from', from, '--json', ...flags);

/** Every character that a rule, a glob or a shell would read as more than text. */
export const ODD_NAME = `my "app" it's [a-z]* {x,y} $HOME \\ (1)!`;

/** A machine with the system's real programs, and a folder to give to `--path`. */
export function projectMachine(name = ODD_NAME) {
  const machine = new Machine().setUp();
  const project = join(machine.work, name);
  mkdirSync(join(project, 'src'), { recursive: true });
  return { machine, project };
}

export async function addKit(machine, ...args) {
  const added = await machine.cli('starterkit', ...args, '--json');
  expect(added, added.stdout + added.stderr).toMatchObject({ code: 0 });
  return added;
}

export const send = (machine, line) => machine.exec(splitCommandLine(line));

export async function expectToRun(machine, lines) {
  for (const line of lines) {
    const { status, body, text } = await send(machine, line);
    expect.soft([status, body.exitCode], `${line}: ${text}`).toEqual([200, 0]);
  }
}

export async function expectRefused(machine, lines) {
  for (const line of lines) expect.soft((await send(machine, line)).status, line).toBe(403);
}

/** The requests in a kit's guide as it is served, as command lines. */
export async function guideRequests(machine, kit) {
  const { text } = await machine.request(`/private/skills/${kit}/SKILL.md`);
  const requests = [...text.matchAll(/\{"args":\[.*\]\}/g)].map(([json]) => JSON.parse(json).args);
  expect(requests.length).toBeGreaterThan(5);
  return requests.map((args) => args.map((word) => `'${word}'`).join(' '));
}

/** Changes if anything below the folder is written, even with the same bytes. */
export function fingerprint(folder) {
  const names = ['.', ...readdirSync(folder, { recursive: true })].sort();
  return names.map((name) => `${name} ${lstatSync(join(folder, name)).ctimeMs}`);
}
