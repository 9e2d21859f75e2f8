// biome-ignore-all lint/suspicious/noControlCharactersInRegex: control characters are what is looked for
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { paintRow, widthOf, wrap } from '../../../src/cli/tui/rows.ts';
import { Machine, ROOT, serve } from '../../support/machine.ts';
import { AS_FOUND, KEYS, Seat } from './seat.ts';

const OWN_CODES = /\x1b\[(\d+H|2K|\d+m|\?(1049|25|7|2004)[hl])/g;
const HOSTILE = '\x1b[2J\x1b]0;title\x07\x1bP$q\x1b\\\x1b_x\x1b\\\x9b31m\u202eevil\x1b[5m\b\r';

test('an operator follows, scrolls and kills a run, and no text of an agent acts on the terminal', async (context) => {
  const machine = await serve({
    exec: { allow: ['talk *', 'fail *'], ask: ['echo *'] },
    tasks: { odd: { args: ['true'], description: `about${HOSTILE}` } },
  });
  writeFileSync(join(machine.work, 'hostile'), `a${HOSTILE}\n日本語 e\u0301 end\nhalf\x1b]0;ti`);
  machine.program(
    'talk',
    `seq 100; cat hostile; echo oops >&2; until [ -e go ]; do sleep 0.05; done; printf 'tle\\007way\\n'; exec sleep 600`,
  );
  const { id } = (await machine.job(['talk', HOSTILE], { wait: 0, memo: `why${HOSTILE}` })).body;
  await machine.job(['echo', HOSTILE], { wait: 0, memo: HOSTILE });
  const debugging = { PI_TUI_WRITE_LOG: join(machine.home, 'pi.log'), PI_DEBUG_REDRAW: '1' };
  const seat = await new Seat(context, machine, debugging).start(/running .* talk "\\u\{1b\}\[2J/);
  const from = seat.raw.indexOf('\x1b[?1049h');
  await seat.sees(/^ 1 Runs {2}2 Approvals \(1\) {2}3 Tasks(?! +4).*(\n.*){23}enter output .*q quit/);

  await seat.type(KEYS.down, /› running .* API_KEY +talk/);
  await seat.type(KEYS.enter, /日本語 e\u0301 end\n half\n[\s\S]*e stderr/);
  expect(seat.text).toContain('a31m\\u{202e}evi');
  await seat.type(KEYS.home, /paused, rows 1-\d+ of 103 ─+\n 1\n 2\n/);
  writeFileSync(join(machine.work, 'go'), '');
  await seat.type('f', /following[\s\S]* halfway\n/);
  await seat.type('e', /stderr, .*\n oops\n/);
  await seat.type('k', `Kill ${id}`);
  await seat.type('n', 'k kill');
  expect((await machine.request(`/api/jobs/${id}`)).body.state).toBe('running');
  await seat.type('k', `Kill ${id}`);
  await seat.type('y', `Job ${id}: killed`);

  machine.program('fail', '[ $1 = blank ] && echo; echo "broke at $1" >&2; exit 3');
  for (const name of ['empty', 'blank']) {
    await machine.job(['fail', name]);
    await seat.type('1', new RegExp(`exited 3 .* fail ${name}`));
    await seat.type(KEYS.home + KEYS.down, new RegExp(`› exited 3 .* fail ${name}`));
    await seat.type(KEYS.enter, new RegExp(`stderr, .*\n broke at ${name}\n`));
  }

  await seat.type('2', 'read and answer');
  await seat.type(KEYS.enter, /Arg 1: +"\\u\{1b\}\[2J/);
  await seat.type('3', 'about\\u{1b}[2J');
  expect(seat.raw.slice(from).replace(OWN_CODES, '')).not.toMatch(/[\p{Cc}\p{Cf}]/u);
  expect(seat.raw).not.toContain('\x1b[5m');
  expect(seat.raw).toContain('\x1b[36m');
  await seat.quit();
  await expect.poll(() => seat.state).toEqual(AS_FOUND);
  expect(readdirSync(machine.home).filter((name) => /^\.?pi\b/.test(name))).toEqual([]);
});

test('a request is approved only when it was shown whole and its number was typed', async (context) => {
  const machine = await serve({ exec: { allow: [{ rule: 'cat *', stdin: true }], ask: ['echo *', 'cat *'] } });
  const send = async (args, fields) => (await machine.job(args, { wait: 0, ...fields })).body.id;
  const stateOf = async (id) => (await machine.request(`/api/jobs/${id}`)).body.state;
  const first = await send(['echo', 'first']);
  const stdin = Array.from({ length: 60 }, (_, index) => `line ${index} ${'語'.repeat(index)}\n`).join('');
  const long = await send(['cat', '-'], { stdin, memo: 'for a test' });
  const last = await send(['echo', 'last']);
  const [seat, plain] = await Promise.all([
    new Seat(context, machine).start('Approvals (3)'),
    machine.cli('approvals'),
  ]);

  await seat.type('2', `› ${first}`);
  await seat.type(KEYS.enter, 'y approve  a always  n deny');
  const everyNumber = Array.from({ length: 900 }, (_, index) => `y${index + 100}`).join('');
  await seat.type(`\x1b[200~${everyNumber}\x1b[201~yy\ry\ryyy`, /Type \d{3}:/);
  await seat.type('x', 'y approve');
  expect(await stateOf(first)).toBe('pending');

  // It goes while its question stands, and the next one moves into its place.
  await seat.type('y', /Type \d{3}:/);
  await machine.request(`/api/jobs/${first}/kill`, { body: {} });
  await seat.sees(`Request ${first} no longer waits`);
  await seat.type(/Type (\d{3}):/.exec(seat.text)[1], 'Nothing was approved');
  await seat.sees(`› ${long}`);
  expect([await stateOf(long), await stateOf(last)]).toEqual(['pending', 'pending']);

  await seat.type(KEYS.enter, 'more below');
  await seat.type(KEYS.end, /rows \d+-(\d+) of \1 ─/);
  await seat.type(`y${KEYS.home}`, 'rows 1-');
  expect(seat.rows[23]).toMatch(/^ space read on, to approve/);
  const seen = [];
  for (;;) {
    const [, top, bottom, count] = /rows (\d+)-(\d+) of (\d+)/.exec(seat.text).map(Number);
    for (let row = top; row <= bottom; row++) seen[row] = seat.rows[3 + row - top];
    if (bottom === count) break;
    await seat.type(' ', new RegExp(`rows (?!${top}-)\\d+-`));
  }
  const fields = plain.stdout.split('\n\n')[1].split('\n').slice(1);
  expect(seen.join('').replace(/[\s↪]/g, '')).toBe(fields.join('').replace(/\s/g, ''));
  await seat.sees('y approve  n deny');
  await seat.approve();
  await seat.sees(`Approved ${long}.`);
  expect((await machine.ended(long)).output).toBe(stdin);

  await seat.sees(`› ${last}`);
  await seat.type(KEYS.enter, 'a always');
  await seat.approve('a');
  await seat.sees('remembered');
  expect((await machine.exec(['echo', 'last'])).body.output).toBe('last\n');

  const unwanted = await send(['echo', 'no']);
  await seat.sees(`› ${unwanted}`);
  await seat.type(`${KEYS.enter}`, 'n deny');
  await seat.type('nquite \x1b[200~wrong\n\x1b[201~', '> quite wrong');
  await seat.type(KEYS.enter, `Denied ${unwanted}.`);
  expect((await machine.ended(unwanted)).reason).toBe('denied: quite wrong');
});

test('a task is run with its parameters and stopped, at any size and without colour', async (context) => {
  const params = { target: { enum: ['test', 'live'], default: 'test' }, count: { type: 'integer' } };
  const machine = await serve({ tasks: { deploy: { args: ['deploy', '{{target}}', '{{count}}'], params } } });
  machine.program('deploy', 'echo "to $1, $2 times"; exec sleep 600');
  const seat = await new Seat(context, machine, { NO_COLOR: '1' }).start('Nothing has run yet');
  await seat.type('3', '› deploy');
  await seat.type('r', 'Empty means "test"');
  await seat.type('\rmany\r', '"count" must be an integer');
  await seat.type('\x153\r', 'Run deploy with target="test" count="3"?');
  await seat.type('y', 'to test, 3 times');
  await seat.type(KEYS.escape, /› deploy +running/);

  seat.resize(30, 8);
  await seat.sees('Too small');
  seat.resize(40, 12);
  await seat.sees(/› deploy[\s\S]*s stop[\s\S]*q quit/);
  seat.resize(120, 40);
  await expect.poll(() => seat.rows.slice(38)).toEqual(['─'.repeat(120), expect.stringMatching(/s stop.*q quit/)]);
  await seat.type('s', 'Stop deploy?');
  await seat.type('y', 'Stopped 1 run of deploy.');
  await seat.sees(/› deploy +killed/);
  expect(seat.raw).not.toMatch(/\x1b\[3\dm|\x1b\[3J/);
});

test('without a terminal it names the plain commands', async () => {
  const { code, stdout, stderr } = await new Machine().setUp().cli('tui');
  expect([code, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(/needs a terminal[\s\S]* job list\n[\s\S]* approvals\n/);
});

test('wide and combining characters are measured, and no row is wider than the screen', () => {
  expect(wrap('a日本e\u0301語', 4)).toEqual(['a日', '本e\u0301', '語']);
  for (const text of ['語'.repeat(50), `e${'\u0301'.repeat(5000)}`, HOSTILE.repeat(9), '🙂'.repeat(50)]) {
    for (const width of [1, 2, 7, 80]) {
      const row = paintRow(['x', text, 'tail'], width, true);
      expect(widthOf(row)).toBeLessThanOrEqual(width);
      expect(row.length).toBeLessThanOrEqual(width * 5);
    }
  }
});

test('its library is in a bundle of its own, with its licence', () => {
  const built = (name) => readFileSync(join(ROOT, 'dist', name), 'utf8');
  const holders = readdirSync(join(ROOT, 'dist')).filter(
    (name) => /\.cjs$/.test(name) && /pasteBuffer/.test(built(name)),
  );
  expect(holders).toEqual(['tui.cjs']);
  expect(built('tui.cjs')).not.toMatch(/pi-crash|PI_TUI|require\("(?!node:|events|fs|os|path)/);
  expect(built('THIRD-PARTY-LICENCES.txt')).toMatch(/pi-tui 0\.74\.2 \(MIT\)\s+MIT License\s+Copyright/);
});
