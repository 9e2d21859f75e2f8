import { describe, expect, test } from 'vitest';
import { capture, countDescriptors, launch, launchers, onLinux, run } from './launching.ts';

const terminal = { cols: 100, rows: 30 };
const sh = (script) => ['sh', '-c', script];

describe.runIf(onLinux)('a launch on a terminal', () => {
  const [launcher] = launchers;

  async function ready(script) {
    const child = await launch(launcher, sh(script), { terminal });
    const watch = capture(child);
    await expect.poll(watch.text).toContain('ready');
    return { child, watch };
  }

  test('has it as its controlling terminal, in the size asked for', async () => {
    const result = await run(launcher, sh('stty size; echo err >&2; echo tty > /dev/tty; exit 7'), { terminal });
    expect(result).toEqual({ exitCode: 7, signal: null, stdout: '30 100\r\nerr\r\ntty\r\n', stderr: '' });
  });

  test('never loses its last output in 300 runs, and leaks no descriptor', async () => {
    await run(launcher, ['true'], { terminal });
    const before = countDescriptors();
    const lines = (count) => Array.from({ length: count }, (_, index) => `${index + 1}\r\n`).join('');
    for (let round = 0; round < 50; round++) {
      const counts = [1, 3, 700, 1000, 2500, 5000];
      const results = await Promise.all(counts.map((count) => run(launcher, ['seq', `${count}`], { terminal })));
      expect(results.map(({ stdout }, index) => stdout === lines(counts[index]))).not.toContain(false);
    }
    await expect(launch(launcher, ['/no/such/program'], { terminal })).rejects.toMatchObject({ code: 'ENOENT' });
    await expect.poll(countDescriptors).toBeLessThanOrEqual(before);
  });

  test('keeps all output for a consumer that is slow, and behind a mask', async () => {
    const child = await launch(launcher, ['seq', '20000'], { terminal, secrets: ['19999', '20000\r\nmore'] });
    const watch = capture(child, { onOutput: () => new Promise((resolve) => setTimeout(resolve, 2)) });
    await watch.done;
    expect(watch.text().split('\r\n')).toHaveLength(20_001);
    expect(watch.text()).toMatch(/\n19998\r\n\[secret\]\r\n20000\r\n$/);
  });

  test('hears of a resize, and is interrupted by Ctrl-C', async () => {
    const { child, watch } = await ready(`trap 'stty size; exec cat' WINCH; echo ready; while :; do sleep 0.02; done`);
    child.resize({ cols: 50, rows: 10 });
    await expect.poll(watch.text).toContain('10 50');
    child.stdin.write('é\x7fx\n');
    await expect.poll(watch.text).toContain('\r\nx\r\n');
    child.stdin.write('\x03');
    expect(await watch.done).toMatchObject({ signal: 'SIGINT' });
  });

  test('takes more input than the terminal holds, without blocking us', async () => {
    const { child, watch } = await ready('stty raw -echo; echo ready; sleep 0.1; head -c 200000 | wc -c');
    child.stdin.write('x'.repeat(200_000));
    expect(child.stdin.writableLength).toBeGreaterThan(0);
    await watch.done;
    expect(watch.text()).toContain('200000');
  });

  test('ends with its program, though a descendant prints on', async () => {
    expect(await run(launcher, sh(`trap '' HUP; yes & exit 3`), { terminal })).toMatchObject({ exitCode: 3 });
  });
});

test('the portable launcher runs nothing that asks for a terminal', async () => {
  await expect(launch(launchers.at(-1), ['true'], { terminal })).rejects.toMatchObject({ code: 'ENOTTY' });
});
