import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { resolveProgram } from '../../../src/core/process/resolve-program.ts';
import { processesOfRecords, recordsOf } from '../../../src/core/process/stage-processes.ts';
import { tempFolder } from '../../support/temp.ts';
import { capture, countDescriptors, isAlive, launch, launchers, onLinux, run } from './launching.ts';
import { ALL_ESCAPES, ESCAPES, straysIn } from './strays.ts';

const { PATH } = process.env;
const stage = (argv, cwd = '/') => {
  return { file: resolveProgram(argv[0], { path: PATH, cwd }) ?? argv[0], argv, cwd, env: { PATH } };
};
const sh = (script) => ['sh', '-c', script];
const codes = ({ stages }) => stages.map(({ exitCode, signal }) => signal ?? exitCode);

describe.each(launchers)('a pipeline of the $name launcher', (launcher) => {
  const runAll = (first, ...rest) => run(launcher, first, { pipe: rest.map((argv) => stage(argv)) });

  test('takes input at the first stage, and gives the output of the last and the errors of all', async () => {
    const pipe = [stage(['sort']), stage(sh('uniq; echo last >&2'))];
    const child = await launch(launcher, sh('echo first >&2; cat'), { pipe, pipeStdin: true });
    const watch = capture(child);
    child.stdin.end('b\na\n'.repeat(100_000));
    expect(codes(await watch.done)).toEqual([0, 0, 0]);
    expect([watch.text(), watch.text('stderr')]).toEqual(['a\nb\n', 'first\nlast\n']);
  });

  test('a stage whose reader has left gets SIGPIPE, which is no failure', async () => {
    const result = await runAll(['yes'], sh('cat; exit $?'), ['head', '-1']);
    expect(result).toMatchObject({ exitCode: 0, signal: null, stdout: 'y\n', stderr: '' });
    expect(codes(result)).toEqual(['SIGPIPE', 141, 0]);
  });

  test('ends as the last stage that failed, once all have ended', async () => {
    expect(await runAll(sh('exec >&-; sleep 0.1; exit 3'), sh('exit 4'), ['true'])).toMatchObject({
      exitCode: 4,
      stages: [{ exitCode: 3 }, { exitCode: 4 }, { exitCode: 0 }],
    });
    expect(await runAll(sh('kill -9 $$'), ['cat'])).toMatchObject({ exitCode: null, signal: 'SIGKILL' });
    expect(await runAll(['true'], sh('exit 141'))).toMatchObject({ exitCode: 141 });
  });

  test('if a stage cannot start, the error names it, and nothing is left', async () => {
    const cwd = tempFolder();
    await runAll(['true'], ['true']);
    const before = countDescriptors();
    const pipe = [stage(['true', 'x'.repeat(2 ** 21)]), stage(sh('cat; touch saw-the-end'), cwd)];
    const error = await launch(launcher, ['touch', 'started'], { cwd, pipe }).catch((failure) => failure);
    expect(error).toMatchObject({ code: 'E2BIG', stage: 1, message: expect.stringContaining('stage 2: ') });
    expect(countDescriptors()).toBeLessThanOrEqual(before);
    expect(['started', 'saw-the-end'].filter((name) => existsSync(join(cwd, name)))).toEqual([]);
  });

  test('a fault that can be seen beforehand starts no later stage', async () => {
    const cwd = tempFolder();
    writeFileSync(join(cwd, 'no-interpreter'), '#!/no/such/program\n', { mode: 0o755 });
    writeFileSync(join(cwd, 'no-program'), 'text\n', { mode: 0o755 });
    const cases = [
      [stage([join(cwd, 'no-interpreter')]), 'ENOENT'],
      [stage([join(cwd, 'no-program')]), 'ENOEXEC'],
      [stage(['/no/such/program']), 'ENOENT'],
      [stage(['true'], join(cwd, 'gone')), 'ECWD'],
    ];
    for (const [faulty, code] of cases) {
      const pipe = [faulty, ...Array(5).fill(stage(['cat'])), stage(['tee', 'started'], cwd)];
      expect(await launch(launcher, ['true'], { pipe }).catch((failure) => failure)).toMatchObject({ code, stage: 1 });
    }
    expect(existsSync(join(cwd, 'started'))).toBe(false);
  });

  test.runIf(onLinux).for(['its watch', 'its records'])('a stop by %s reaches all of every stage', async (way) => {
    const cwd = tempFolder();
    const pipe = [stage(['bash', '-c', `${ALL_ESCAPES} wait`], cwd), stage(['env', '-i', '/bin/sleep', '600'])];
    const child = await launch(launcher, ['bash', '-c', ESCAPES.setsid], { cwd, pipe });
    const watch = capture(child);
    const strays = await straysIn(cwd, Object.keys(ESCAPES).length + 1);
    if (way === 'its watch') watch.stop();
    else await processesOfRecords(JSON.parse(JSON.stringify(recordsOf(child)))).stop(100);
    expect(codes(await watch.done)).toEqual([0, 'SIGTERM', 'SIGTERM']);
    expect([...strays.living(), ...child.stages.map(({ pid }) => pid).filter(isAlive)]).toEqual([]);
  });
});
