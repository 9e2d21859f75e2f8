import { describe, expect, test } from 'vitest';
import { desktopCommand } from '../../../src/features/notify/channels/desktop.ts';
import { isAlive, KEY } from '../../support/machine.ts';
import { linesOf, rig } from './rig.ts';
import { BOT_TOKEN, listen, mock, SERVICES, SLACK_PATH } from './services.ts';

const MARKUP = '<!channel> @everyone *b* <a href="https://x.test">y</a> &amp; /start\r\nX-Actions: view, x';

async function askThrough(type, fields) {
  const service = await mock(type);
  const { ask, drained, inbox } = await rig({ notifiers: { ops: service.notifier } });
  ask(fields);
  await drained();
  expect(inbox.list().map((entry) => entry.type)).toEqual(['approval.requested']);
  expect(service.accepted).toHaveLength(1);
  return service.requests[0];
}

describe.each(Object.keys(SERVICES))('%s', (type) => {
  test.each(['😀', '&', '"', '語', '\0'])('a huge request made of %j fits the limits', async (character) => {
    const long = character.repeat(100_000);
    const { fields } = await askThrough(type, { args: ['echo', long], memo: long, cwd: `/${long}` });
    expect(JSON.stringify(fields)).toContain('(cut)');
    expect(JSON.stringify(fields)).toContain('approvals');
  });

  test('so does one of very many empty arguments', async () => {
    const { body } = await askThrough(type, { args: ['echo', ...Array(20_000).fill('')] });
    expect(body).toContain('cut');
  });

  test('secrets in arguments and memos are masked', async () => {
    const { body } = await askThrough(type, { args: ['deploy', '--token', 'hunter2', KEY], memo: 'password=hunter2' });
    expect(body).toContain('deploy');
    expect(body).not.toMatch(new RegExp(`hunter2|${KEY}`));
  });

  test('follows no redirect', async () => {
    const [service, elsewhere] = [await mock(type), await listen()];
    service.scripted.push([307, '', { location: elsewhere.url }]);
    const { notifications } = await rig({ notifiers: { ops: service.notifier } });
    expect((await notifications.test('ops')).error).toMatch(/^HTTP 307: a redirect is not followed/);
    expect(elsewhere.requests).toEqual([]);
  });

  test('gives up on a server that stays silent', async () => {
    const { url } = await listen(() => undefined);
    const { notifications } = await rig({
      notifiers: { ops: { type, ...SERVICES[type].settings(url), timeoutMs: 50 } },
    });
    expect(await notifications.test('ops')).toEqual({ ok: false, error: 'no answer within 50ms' });
  });
});

test.each([
  ['webhook', { secret: `whsec_${'A'.repeat(32)}` }, 'HTTP 401: bad signature'],
  ['ntfy', { token: 'tk_wrong' }, 'HTTP 401: unauthorized'],
  ['telegram', { chatId: '@nobody' }, 'HTTP 400: Bad Request: chat not found'],
  ['pushover', { user: 'wrong' }, 'HTTP 400: user identifier is invalid'],
])("%s reports the service's own error", async (type, wrong, error) => {
  const { notifications } = await rig({ notifiers: { ops: (await mock(type, wrong)).notifier } });
  expect(await notifications.test('ops')).toEqual({ ok: false, error });
});

test.each([
  ['slack', [410, 'channel_is_archived'], 'HTTP 410: channel_is_archived'],
  ['slack', [404, `Cannot POST ${SLACK_PATH}`], 'HTTP 404: Cannot POST [secret]'],
  ['telegram', [404, `No /bot${encodeURIComponent(BOT_TOKEN)}`], 'HTTP 404: No /bot123456%3A[secret]'],
  ['telegram', [200, 'a login page'], 'HTTP 200: a login page'],
  ['pushover', [200, { status: 0, errors: ['no'] }], 'HTTP 200: no'],
  ['webhook', [400, '\x1b[2Jbad'], 'HTTP 400: \\u{1b}[2Jbad'],
])('%s: the reply %j is a failure, told safely', async (type, reply, error) => {
  const service = await mock(type);
  service.scripted.push(reply);
  const { notifications } = await rig({ notifiers: { ops: service.notifier } });
  expect(await notifications.test('ops')).toEqual({ ok: false, error });
});

describe("an agent's text stays text", () => {
  test('in a webhook', async () => {
    const { fields } = await askThrough('webhook', { memo: MARKUP });
    expect(Object.keys(fields)).toEqual(['type', 'timestamp', 'data']);
    expect(fields.data).toMatchObject({ memo: MARKUP, args: ['make', 'test'], state: 'pending', count: 1 });
  });

  test('in Slack', async () => {
    const { fields, body } = await askThrough('slack', { memo: MARKUP });
    expect(body).not.toMatch(/[<>]/);
    expect(fields.text).not.toContain('everyone');
    expect(fields.blocks[1].text).toMatchObject({ type: 'plain_text', emoji: false });
    expect(fields.blocks[1].text.text).toMatch(/&lt;!channel&gt;.* &amp;amp; \/start\\r\\nX-Actions/);
  });

  test('in ntfy', async () => {
    const { fields, headers } = await askThrough('ntfy', { memo: MARKUP });
    expect(Object.keys(fields)).toEqual(['topic', 'title', 'message', 'priority']);
    expect(JSON.stringify(headers)).not.toMatch(/actions|channel|markdown/i);
    expect(fields.message).toContain('<!channel>');
  });

  test('in Telegram', async () => {
    const { fields } = await askThrough('telegram', { memo: `😀${MARKUP}` });
    const { offset, length } = fields.entities.find(({ type }) => type === 'pre');
    expect(fields.parse_mode).toBeUndefined();
    expect(fields.text.slice(0, offset)).toMatch(/^A command waits for approval on .*\n$/);
    expect(offset + length).toBe(fields.text.length);
  });

  test('in Pushover', async () => {
    const { fields } = await askThrough('pushover', { memo: `${MARKUP}&html=1` });
    expect(Object.keys(fields)).toEqual(['token', 'user', 'title', 'message']);
    expect(fields.message).toContain('&html=1');
  });

  test.runIf(process.platform === 'linux')('on the Linux desktop', async () => {
    const { machine, ask, drained } = await rig({ notifiers: { me: { type: 'desktop' } } }, { dotEnv: 'DISPLAY=:99' });
    machine.program('notify-send', `printf '%s\\0' "$DISPLAY" "$@" > ${machine.config('seen')}`);
    ask({ memo: '-u <b>x</b> \\074' });
    await drained();
    const [display, , dashes, title, body] = machine.readConfig('seen').split('\0');
    expect([display, dashes]).toEqual([':99', '--']);
    expect(title).toMatch(/^A command waits/);
    expect(body).toContain('-u &lt;b&gt;x&lt;/b&gt; \\\\074');
  });

  test('on the macOS desktop', () => {
    const text = '-e" & (beep) & "';
    const args = desktopCommand('darwin', { title: 'Title', text });
    expect(args.slice(-3)).toEqual(['--', 'Title', text]);
    expect(args.slice(0, -3).join()).not.toContain('beep');
  });
});

describe('command', () => {
  test('gets the event on stdin and a clean environment, and is audited', async () => {
    const notifiers = {
      pager: { type: 'command', args: ['page', 'now'], env: { pass: ['PAGER_*', 'API_KEY'] } },
      chat: { type: 'slack', url: { env: 'PAGER_HOOK' }, events: [] },
    };
    const dotEnv = `PAGER_TEAM=ops\nPAGER_HOOK=${(await listen()).url}\nOTHER=x`;
    const { machine, ask, drained } = await rig({ notifiers }, { dotEnv });
    machine.program('page', `cat > ${machine.config('event')}; env > ${machine.config('env')}`);
    ask({ memo: '$(id)' });
    await drained();
    expect(linesOf(machine, 'event')).toMatchObject([{ type: 'approval.requested', data: { memo: '$(id)' } }]);
    expect(machine.readConfig('env')).toContain('PAGER_TEAM=ops');
    expect(machine.readConfig('env')).not.toMatch(/PAGER_HOOK|API_KEY|OTHER/);
    expect(machine.audit()).toMatchObject([
      { event: 'start', endpoint: 'notifier:pager', argv: ['page', 'now'] },
      { event: 'end', exitCode: 0 },
    ]);
  });

  test('is stopped at its time limit', async () => {
    const { machine, notifications } = await rig({
      notifiers: { slow: { type: 'command', args: ['slow'], timeoutMs: 1000 } },
    });
    machine.program('slow', `echo $$ > ${machine.config('pid')}; exec sleep 60`);
    expect((await notifications.test('slow')).error).toBe('no answer within 1s');
    expect(isAlive(Number(machine.readConfig('pid')))).toBe(false);
    expect(machine.audit().at(-1)).toMatchObject({ event: 'end', stopReason: 'timeout' });
  });

  test('says why it failed', async () => {
    const { machine, notifications } = await rig({ notifiers: { pager: { type: 'command', args: ['page'] } } });
    expect((await notifications.test('pager')).error).toMatch(/^page was not found/);
    machine.program('page', 'echo no pager >&2; exit 3');
    expect((await notifications.test('pager')).error).toBe('page exited with 3: no pager');
  });
});

test('a file must be a regular one', async () => {
  const { notifications } = await rig({ notifiers: { log: { type: 'file', path: '~' } } });
  expect((await notifications.test('log')).error).toMatch(/is not a regular file$/);
});
