import { spawnSync } from 'node:child_process';
import { onTestFinished } from 'vitest';
import { createLauncher } from '../../../../src/core/process/create-launcher.ts';
import { watchChild } from '../../../../src/core/process/watch-child.ts';
import { enclose } from '../../../../src/core/sandbox/bubblewrap/command-line.ts';
import { probe } from '../../../../src/core/sandbox/bubblewrap/probe.ts';
import { SystemTools } from '../../../../src/core/sandbox/start-steps.ts';
import { tempFolder } from '../../../support/temp.ts';
import { needTool } from '../../../support/tools.ts';

export const mount = (kind, path, isUnsettled?) => ({ kind, path, source: path, isUnsettled });

/** Sandboxes with no server around them: the machine is read-only, /tmp is empty, and `folder` is writable. */
export async function sandboxes(context, { isNested = false } = {}) {
  const tools = new SystemTools('', []);
  const bwrap = await probe(needTool(context, 'bwrap'), { isNested, hasTerminal: false }, tools);
  const launcher = await createLauncher(undefined);
  const folder = tempFolder();
  const usual = [
    ...[mount('read', '/'), mount('dev', '/dev'), mount('proc', '/proc'), mount('empty', '/tmp')],
    ...[mount('write', folder), ...(isNested ? [mount('read', '/etc', true)] : [])],
  ];

  async function start(argv, { mounts = [], terminal = undefined, limits = undefined, killGraceMs = 20_000 } = {}) {
    const spec = { file: argv[0], argv, cwd: folder, env: { PATH: '/usr/bin:/bin', PS1: 'ready> ' }, terminal };
    const fileSystem = { mounts: [...usual, ...mounts], links: [] };
    const terms = { format: 'binary', limits, advice: '', sharesNetwork: false, prefix: [], marks: { OURS: '1' } };
    const child = await launcher.launch({
      ...enclose(bwrap, spec, { ...terms, fileSystem }, tools),
      pipeStdin: terminal !== undefined,
    });
    const run = { child, output: '' };
    const onOutput = (_stream, chunk) => {
      run.output += chunk;
    };
    const watch = watchChild(child, { killGraceMs, onOutput });
    onTestFinished(async () => {
      watch.stop('SIGKILL');
      await watch.done;
    });
    return Object.assign(run, watch);
  }

  return {
    folder,
    start,
    sh: (script, options?) => start(['/bin/sh', '-c', script], options),
    isLockFree: () => spawnSync('flock', ['-n', `${folder}/lock`, 'true']).status === 0,
  };
}
