import { CloudEvent } from 'cloudevents';
import { expect, test } from 'vitest';
import { allowing, KEY, serve } from '../../support/machine.ts';

const keyOf = async (machine, name) => (await machine.cli('key', 'create', name, '--json')).json.key;
const typesOf = ({ events }) => events.map(({ type }) => type);
const clientOf = (machine) => ({
  read: async (query = '', options = {}) => (await machine.request(`/api/events?${query}`, options)).body,
  send: (type, data, options) => machine.request('/api/events', { body: { type, data }, ...options }),
});

/** `until` resolves to all that has come once that holds the text, or to undefined if the stream ends first. */
async function follow(machine, query, { key, headers } = {}) {
  const response = await machine.fetch(`/api/events?${query}`, {
    key,
    headers: { Accept: 'text/event-stream', ...headers },
  });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let text = '';
  return {
    close: () => reader.cancel(),
    async until(wanted) {
      while (!text.includes(wanted)) {
        const { value } = await reader.read().catch(() => ({}));
        if (value === undefined) return undefined;
        text += value;
      }
      return text;
    },
  };
}

test('jobs, tasks and approvals raise CloudEvents that hold no command, output or secret', async () => {
  const params = { commit: { type: 'string' }, token: { type: 'string' } };
  const machine = await serve({
    exec: { allow: ['echo *'], ask: ['true'] },
    tasks: { build: { args: ['echo', '{commit}', '{token}'], params, apiTrigger: true } },
  });
  const { read } = clientOf(machine);
  expect((await machine.exec(['echo', 'sync'])).status).toBe(200);
  await machine.request('/api/jobs');
  let page = await read();
  expect(page.events).toEqual([]);
  const readOn = async () => {
    page = await read(`after=${page.next}`);
    for (const event of page.events) expect(new CloudEvent(event).validate()).toBe(true);
    return typesOf(page);
  };

  const { id } = (await machine.job(['echo', 'private-word'], { wait: 55_000, tags: ['a'] })).body;
  expect(await readOn()).toEqual(['job.queued', 'job.started', 'job.finished']);
  expect(page.events[2]).toMatchObject({ source: '/server', subject: id });
  expect(page.events[2].data).toEqual({ job: id, state: 'exited', exitCode: 0, tags: ['a'] });

  const body = { params: { commit: 'abc', token: 'hunter2' }, wait: 55_000 };
  const run = (await machine.request('/api/tasks/build/run', { body })).body;
  expect(await readOn()).toEqual(['job.queued', 'job.started', 'job.finished', 'task.succeeded']);
  expect(page.events[3].data).toMatchObject({ task: 'build', job: run.id, params: { commit: 'abc', token: '***' } });

  const [yes, no] = [(await machine.job(['true'], { wait: 0 })).body, (await machine.job(['true'], { wait: 0 })).body];
  await machine.request(`/api/jobs/${no.id}/kill`, { body: {} });
  expect(await readOn()).toEqual(['approval.requested', 'approval.requested', 'approval.refused', 'job.finished']);
  expect((await machine.cli('approve', yes.id)).code).toBe(0);
  await machine.ended(yes.id);
  expect(await readOn()).toEqual(['approval.granted', 'job.queued', 'job.started', 'job.finished']);
  expect(JSON.stringify(await read())).not.toMatch(/private-word|hunter2|sha256:/);
  expect(typesOf(await read('type=task.*,approval.granted'))).toEqual(['task.succeeded', 'approval.granted']);
});

test("one key sees none of another's events, the operator sees all, and a revoked key's stream ends", async () => {
  const machine = await serve(allowing('true'));
  const { read, send } = clientOf(machine);
  const [ada, bob] = [await keyOf(machine, 'ada'), await keyOf(machine, 'bob')];
  const before = await read('', { key: bob });
  const stream = await follow(machine, 'after=now', { key: bob });
  const waiting = read(`after=${before.next}&wait=55000`, { key: bob });
  await machine.job(['true'], { wait: 55_000 }, { key: ada });
  const sameKey = { 'Idempotency-Key': 'one' };
  await send('custom.of-ada', {}, { key: ada, headers: sameKey });
  expect(await read('', { key: bob })).toEqual(before);
  expect((await read()).events).toEqual([]);

  const { body: own } = await send('custom.of-bob', { text: `a\n\nevent: b ${KEY}` }, { key: bob, headers: sameKey });
  expect(own.source).toBe('/keys/bob');
  expect(JSON.stringify(own)).not.toContain(KEY);
  expect((await waiting).events).toEqual([own]);
  expect(await stream.until('}}\n\n')).toBe(
    `id: ${before.next}\nevent: ready\ndata: {}\n\nid: ${own.cursor}\nevent: message\ndata: ${JSON.stringify(own)}\n\n`,
  );
  const { body: later } = await send('custom.later', {}, { key: bob });
  const resumed = await follow(machine, 'after=0', { key: bob, headers: { 'Last-Event-ID': own.cursor } });
  expect(await resumed.until(later.id)).not.toContain(own.id);
  await resumed.close();

  const all = await machine.cli('event', 'watch', '--type', 'custom.*', '--after', '0', '--count', '2');
  expect(
    all.stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).source),
  ).toEqual(['/keys/ada', '/keys/bob']);
  await machine.cli('key', 'revoke', 'bob');
  expect(await stream.until('what never comes')).toBeUndefined();
});

test('bad input is refused with what to send, a repeat stores nothing, and a reader that fell behind is told', async () => {
  const machine = await serve({ events: { maxPerMinute: 3 } });
  const { read, send } = clientOf(machine);
  for (const query of ['type=jbo.*', 'type=job*', 'type=', 'after=x', 'after=9999999999999999', 'wait=-1', 'limit=0']) {
    expect(await read(query), query).toMatchObject({ code: 'invalid_query', hint: expect.any(String) });
  }
  expect((await read('type=jbo.*')).error).toContain('job.*');
  expect((await read('', { headers: { 'Last-Event-ID': 'x' } })).code).toBe('invalid_field');
  expect((await read('', { key: null })).code).toBe('unauthorized');
  const nested = (levels) => `{"type":"custom.a","data":${'{"a":'.repeat(levels)}1${'}'.repeat(levels)}}`;
  const post = async (body) => (await machine.request('/api/events', { body })).body;
  for (const type of ['task.succeeded', 'custom.', 'custom.A b', 'custom.*', `custom.${'a'.repeat(94)}`]) {
    expect(await post({ type }), type).toMatchObject({ code: 'invalid_field', field: 'type' });
  }
  for (const body of [nested(9), nested(50_000), { type: 'custom.a', data: [1] }]) {
    expect(await post(body)).toMatchObject({ code: 'invalid_field', field: 'data' });
  }
  expect((await post({ type: 'custom.a', source: '/server' })).code).toBe('unexpected_field');
  expect((await send('custom.a', { a: 'x'.repeat(8185) })).body.code).toBe('data_too_large');
  const start = await read('wait=1');
  expect(start.events).toEqual([]);

  const once = { headers: { 'Idempotency-Key': 'k' } };
  const first = await send('custom.a', { a: 'x'.repeat(8184) }, once);
  expect([first.status, (await send('custom.a', first.body.data, once)).body]).toEqual([201, first.body]);
  expect((await send('custom.a', {}, once)).body.code).toBe('idempotency_key_reused');
  expect((await post(nested(8))).type).toBe('custom.a');
  await send('custom.b');
  const tooMany = await send('custom.c');
  expect([tooMany.status, Number(tooMany.headers.get('Retry-After')) > 0]).toEqual([429, true]);
  expect(await read('limit=1')).toEqual({ events: [first.body], next: first.body.cursor });

  machine.writeSettings({ events: { maxPerMinute: 0, maxBytesPerKey: 4000 } });
  const text = `\u001b[2J\u009b\u202e${'y'.repeat(300)}`;
  const sent = await machine.cli('event', 'send', 'custom.d', JSON.stringify({ text }), '--text');
  expect(sent.stdout).toMatch(/^[ -~]+ custom\.d {2}\/operator [ -~]+\n$/);
  expect((await machine.cli('event', 'send', 'tested', '--text')).stderr).toContain('Did you mean "custom.tested"?');
  const watched = await machine.cli('event', 'watch', '--type', 'custom.d', '--after', '0', '--count', '1', '--json');
  expect([watched.json.data.text, /^[ -~]+\n$/.test(watched.stdout)]).toEqual([text, true]);
  expect((await send('custom.c')).body.code).toBe('events_not_allowed');
  const behind = await read(`after=${start.next}`);
  expect([behind.missed, typesOf(behind)]).toEqual([true, ['custom.a', 'custom.b']]);
  expect(await read(`after=${first.body.cursor}`)).not.toHaveProperty('missed');
  const stream = await follow(machine, `after=${start.next}`);
  expect(await stream.until('custom.b')).toContain('event: missed');
  await stream.close();
});
