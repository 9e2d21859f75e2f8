import { expect } from 'vitest';
import { serve } from '../../../support/machine.ts';
import { go, readWork, sh, UNTIL_GO } from '../support.ts';
import { onLinux, PROMPT, SHELL, talkTo, WITH_TERMINALS } from './support.ts';

onLinux('a terminal and its screen outlast the server, a resize, the job and the supervisor', async () => {
  const machine = await serve(WITH_TERMINALS);
  const shell = await talkTo(machine, SHELL, PROMPT);
  const asks = `${UNTIL_GO}; stty -echo; printf '\\e[6n'; read -dR; stty echo; echo $PPID > answered`;
  await shell.send({ data: `printf '\\e[H\\e[2J\\e[31mone\\e[0m\\e[3;5Hthree\\n'; ${asks}\n`, until: 'three' });
  await machine.stop('SIGKILL');
  go(machine);
  await expect.poll(() => readWork(machine, 'answered')).not.toBe('');
  await machine.start();
  await expect.poll(shell.screen).toMatchObject({
    state: 'running',
    text: 'one\n\n    three\nready>',
    cursor: { row: 4, col: 8 },
  });

  expect(await shell.ask('/resize', { cols: 20, rows: 5 })).toMatchObject({ cols: 20, rows: 5 });
  await shell.send({ data: 'stty size; printf %030d 1; exit\n', wait: 55_000 });
  const last = await shell.screen();
  expect(last).toMatchObject({ state: 'exited', cols: 20, rows: 5 });
  expect(last.text).toContain(`5 20\n${'0'.repeat(20)}\n${'0'.repeat(9)}1`);

  const lost = await talkTo(machine, sh('printf "wrong\\rright"; exec sleep 600'), 'right');
  process.kill(Number(readWork(machine, 'answered')), 'SIGKILL');
  expect(await lost.ended()).toMatchObject({ reason: 'lost' });
  expect(await lost.screen()).toMatchObject({ text: 'right' });
});

onLinux('the last output is in the log and on the screen, however much and whatever came before', async () => {
  const machine = await serve({
    exec: { ...WITH_TERMINALS.exec, env: { set: { TOKEN: 'tell-nobody' }, secret: ['TOKEN'] } },
  });
  const huge = ['b', 'I', 'L', 'M', 'S', 'T', 'Z', '@', 'X'].map((final) => `x\\033[2000000000${final}`).join('');
  const befores = [
    'true',
    'seq 200000',
    `printf '${huge}'`,
    `printf e; yes "$(printf '\\314\\201')" | tr -d '\\n' | head -c 400000`,
    `stty -echo; yes "$(printf '\\033[6n')" | head -50000`,
  ];
  const jobs = await Promise.all(befores.map((before) => talkTo(machine, sh(`${before}; printf '\\nlast %s' $TOKEN`))));
  for (const job of jobs) {
    expect(await job.ended()).toMatchObject({ exitCode: 0, output: expect.stringMatching(/\nlast \[secret\]$/) });
    const { text } = await job.screen();
    expect(text).toMatch(/\nlast \[secret\]$/);
    expect(text.length).toBeLessThan(4 * 80 * 24);
  }
});
