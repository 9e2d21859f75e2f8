import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { MAX_DRAINED_PIPES } from '../../../src/core/process/pipe-drain.ts';
import { decodeOutput, StreamDecoder } from '../../../src/core/process/utf8.ts';
import { watchChild } from '../../../src/core/process/watch-child.ts';
import { tempFolder } from '../../support/temp.ts';
import { capture, countDescriptors, fixture, isAlive, launch, launchers, run } from './launching.ts';

const FOREVER_MS = 600_000;
const never = () => new Promise(() => {});
const numbers = (count) => Array.from({ length: count }, (_, index) => `${index + 1}\n`).join('');

describe.each(launchers)('watching a child of the $name launcher', (launcher) => {
  const start = async (argv, options) => capture(await launch(launcher, argv), options);
  const untilOutput = (watch) => expect.poll(() => watch.text()).toContain('\n');

  describe('output', () => {
    test('arrives whole and in order', async () => {
      expect((await run(launcher, ['seq', '1', '100000'])).stdout).toBe(numbers(100_000));
    });

    test('keeps bytes that are not UTF-8', async () => {
      const watch = await start(['printf', 'a\\377b\\000c']);
      await watch.done;
      expect(decodeOutput(watch.bytes(), { cut: false })).toEqual({ text: 'a\ufffdb\0c', lossy: true });
    });

    test('comes while the program runs, and a split character is mended', async () => {
      const child = await launch(launcher, [fixture('split-character')], { pipeStdin: true });
      const decoders = { stdout: new StreamDecoder(), stderr: new StreamDecoder() };
      const texts = { stdout: [], stderr: [] };
      const watch = capture(child, {
        onOutput: (stream, chunk) => void texts[stream].push(decoders[stream].write(chunk).text),
      });
      await expect.poll(() => texts).toEqual({ stdout: [''], stderr: [''] });
      child.stdin.end('\n');
      await watch.done;
      expect(texts).toEqual({ stdout: ['', '€'], stderr: ['', '€'] });
    });

    test('a pending promise holds back its own pipe only', async () => {
      const script = 'head -c 600000000 /dev/zero & sleep 0.3; echo other >&2; wait';
      const child = await launch(launcher, ['sh', '-c', script]);
      const watch = capture(child, { onOutput: (stream) => (stream === 'stdout' ? never() : undefined) });
      await expect.poll(() => watch.text('stderr')).toBe('other\n');
      expect(watch.bytes().length + child.stdout.readableLength).toBeLessThan(1_000_000);
      expect(isAlive(child.pid)).toBe(true);
      watch.stop();
      expect((await watch.done).signal).toBe('SIGTERM');
    });

    test.for(['', 'sleep 600 &'])('all reaches a consumer that is slow past the exit (%j)', async (descendant) => {
      const child = await launch(launcher, ['sh', '-c', `${descendant} echo; sleep 0.1; seq 1 12000`]);
      let pending = 0;
      let mostPending = 0;
      const watch = capture(child, {
        async onOutput() {
          mostPending = Math.max(mostPending, ++pending);
          await sleep(600);
          pending--;
        },
      });
      expect((await watch.done).exitCode).toBe(0);
      expect(watch.text()).toBe(`\n${numbers(12_000)}`);
      expect({ pending, mostPending }).toEqual({ pending: 0, mostPending: 1 });
    });

    test.for([
      ['rejects', () => Promise.reject(new Error('broken'))],
      ['throws', () => JSON.parse('{')],
    ])('goes on when the consumer %s', async ([, onOutput]) => {
      const watch = await start(['seq', '1', '100000'], { onOutput });
      expect((await watch.done).exitCode).toBe(0);
      expect(watch.text()).toBe(numbers(100_000));
    });

    test('closed pipes are not taken for the exit', async () => {
      expect((await run(launcher, ['sh', '-c', 'exec >&- 2>&-; sleep 0.4; exit 3'])).exitCode).toBe(3);
    });
  });

  describe('a descendant that holds the pipes', () => {
    test('does not hold up the result, and outlives even a late stop', async () => {
      const watch = await start([fixture('hold-pipes')]);
      expect((await watch.done).exitCode).toBe(0);
      watch.stop('SIGKILL');
      await run(launcher, ['true']);
      expect(isAlive(Number(watch.text()))).toBe(true);
    });

    test('does not hold it up by writing without end to a slow consumer', async () => {
      const watch = await start(['sh', '-c', 'echo started; yes &'], { onOutput: () => sleep(20) });
      expect((await watch.done).exitCode).toBe(0);
      expect(watch.text()).toMatch(/^started\n/);
    });

    test('can go on writing, unheard', async () => {
      const folder = tempFolder();
      const watch = await start([fixture('write-after-exit'), folder]);
      await watch.done;
      writeFileSync(join(folder, 'go'), '');
      await expect.poll(() => existsSync(join(folder, 'survived'))).toBe(true);
      expect(watch.text() + watch.text('stderr')).toBe('');
    });

    test('costs a bounded number of descriptors, and none once it ends', async () => {
      const before = countDescriptors();
      const results = await Promise.all(
        Array.from({ length: MAX_DRAINED_PIPES / 2 + 10 }, () => run(launcher, [fixture('hold-pipes')])),
      );
      await expect.poll(countDescriptors).toBeLessThanOrEqual(before + MAX_DRAINED_PIPES);
      for (const { stdout } of results) process.kill(Number.parseInt(stdout, 10));
      await expect.poll(countDescriptors).toBeLessThanOrEqual(before);
    });
  });

  describe('stop', () => {
    test.for([
      [undefined, 'terminated'],
      ['SIGINT', 'interrupted'],
    ])('with %s delivers the last words, and does not sit out the grace', async ([signal, words]) => {
      const watch = await start([fixture('last-words')], { killGraceMs: FOREVER_MS });
      await untilOutput(watch);
      watch.stop(signal);
      expect((await watch.done).exitCode).toBe(7);
      expect(watch.text()).toBe(`ready\n${words}\n`);
    });

    test('kills a program that ignores SIGTERM', async () => {
      const watch = await start([fixture('ignore-term')]);
      await untilOutput(watch);
      watch.stop();
      expect(await watch.done).toEqual({ exitCode: null, signal: 'SIGKILL' });
    });

    test('leaves no orphan', async () => {
      const late = join(tempFolder(), 'late');
      const watch = await start([fixture('stubborn-child'), late, '60'], { killGraceMs: 500 });
      await untilOutput(watch);
      watch.stop();
      expect((await watch.done).signal).toBe('SIGTERM');
      expect(isAlive(Number(watch.text()))).toBe(false);
      expect(existsSync(late)).toBe(false);
    });

    test('escalates at once on a second call with SIGKILL', async () => {
      const watch = await start([fixture('ignore-term')], { killGraceMs: FOREVER_MS });
      await untilOutput(watch);
      watch.stop();
      watch.stop('SIGKILL');
      expect((await watch.done).signal).toBe('SIGKILL');
    });

    test('ends one huge line from inside onOutput', async () => {
      let total = 0;
      const watch = watchChild(await launch(launcher, ['head', '-c', '600000000', '/dev/zero']), {
        killGraceMs: 100,
        onOutput(_stream, chunk) {
          total += chunk.length;
          if (total > 1_000_000) watch.stop();
        },
      });
      expect((await watch.done).signal).toBe('SIGTERM');
      expect(total).toBeLessThan(20_000_000);
    });

    test('spares a stranger that has taken over the pid', async () => {
      const stranger = await launch(launcher, ['sleep', '600']);
      const child = await launch(launcher, ['echo', 'hi']);
      const watch = capture(Object.assign(child, { pid: stranger.pid }), { onOutput: never });
      await child.exited;
      watch.stop();
      await watch.done;
      expect(isAlive(stranger.pid)).toBe(true);
      stranger.discardOutput();
    });

    test('frees a stuck consumer and its pipes, before or after the exit', async () => {
      const before = countDescriptors();
      for (const argv of [['yes'], ['seq', '1', '12000']]) {
        const child = await launch(launcher, argv);
        const watch = capture(child, { onOutput: never });
        await untilOutput(watch);
        if (argv[0] === 'seq') await child.exited;
        watch.stop();
        await watch.done;
      }
      await expect.poll(countDescriptors).toBeLessThanOrEqual(before);
    });
  });
});
