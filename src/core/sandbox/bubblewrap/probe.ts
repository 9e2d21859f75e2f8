import { execFile } from 'node:child_process';
import { statSync } from 'node:fs';
import type { LaunchSpec } from '../../process/launcher.ts';
import { SandboxError } from '../confiner.ts';
import type { Mount } from '../mounts/mount-table.ts';
import type { SystemTools } from '../start-steps.ts';
import { type Bwrap, type Enclosure, enclose } from './command-line.ts';
import { explainBwrapFailure } from './failure-causes.ts';

const PROBE_TIMEOUT_MS = 10_000;
const SETUID = 0o4000;
const MOUNTS: Mount[] = [
  { path: '/', kind: 'read', source: '/' },
  { path: '/dev', kind: 'dev', source: '/dev' },
  { path: '/proc', kind: 'proc', source: '/proc' },
];
const LATE_MOUNT: Mount = { path: '/etc', kind: 'read', source: '/etc', isUnsettled: true };

/** What a machine may lack, though a plain sandbox works on it. */
export interface Demands {
  isNested: boolean;
  hasTerminal: boolean;
}

/** Runs real sandboxes, for nothing less tells whether the kernel permits them. */
export async function probe(file: string, demands: Demands, tools: SystemTools): Promise<Bwrap> {
  const help = await run({ file, argv: [file, '--help'], env: {} });
  // A setuid bwrap lists the option, and refuses it.
  const isSetuid = (statSync(file).mode & SETUID) !== 0;
  const bwrap = { file, canForbidNesting: help.stdout.includes('--disable-userns') && !isSetuid };
  await tryOut(bwrap, { ...demands, isNested: false }, tools);
  if (demands.isNested) await tryOut(bwrap, demands, tools);
  return bwrap;
}

async function tryOut(bwrap: Bwrap, { isNested, hasTerminal }: Demands, tools: SystemTools): Promise<void> {
  const env = tools.find('env');
  const terminal = hasTerminal ? { cols: 80, rows: 24 } : undefined;
  const enclosure: Enclosure = {
    fileSystem: { mounts: isNested ? [...MOUNTS, LATE_MOUNT] : MOUNTS, links: [] },
    ...{ format: 'binary', limits: undefined, advice: '', sharesNetwork: false, prefix: [], marks: {} },
  };
  const sample = { file: env, argv: [env], cwd: '/', env: { WORKS: 'very well' }, terminal };
  const { stdout, complaint } = await run(enclose(bwrap, sample, enclosure, tools));
  if (stdout !== 'WORKS=very well\n') throw new SandboxError(explainBwrapFailure(bwrap.file, complaint, isNested));
}

function run({ file, argv, env }: Omit<LaunchSpec, 'cwd'>): Promise<{ stdout: string; complaint: string }> {
  const how = { env, cwd: '/', timeout: PROBE_TIMEOUT_MS, killSignal: 'SIGKILL' } as const;
  return new Promise((resolve) => {
    execFile(file, argv.slice(1), how, (error, stdout, stderr) => {
      const ending = error?.killed ? 'it did not end in time' : `it ended with ${error?.code ?? error?.signal ?? 0}`;
      resolve({ stdout, complaint: stderr.trim().split('\n')[0] || ending });
    });
  });
}
