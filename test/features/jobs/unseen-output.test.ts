import { expect, test } from 'vitest';
import { allowing, serve } from '../../support/machine.ts';
import { connectMcp } from '../../support/mcp.ts';

test('next keeps maxBytes, and nextUnseen leads through the output with nothing repeated', async () => {
  const machine = await serve(allowing({ rule: 'sh *', stdin: true }));
  const mcp = await connectMcp(machine);
  // The first piece ends in half a character.
  const script = `printf 'one\\n\\303'; read a; printf '\\251two\\n'; read a; echo why >&2; seq 1000`;
  const started = (await machine.job(['sh', '-c', script], { stdin: true, wait: 0, maxBytes: 100 })).body;
  const { id } = started;
  const goOn = () => machine.request(`/api/jobs/${id}/stdin`, { body: { data: '\n' } });
  const follow = async (next, more = '') => (await machine.request(next.replace('GET ', '') + more)).body;
  const callOf = (next) => [next.split(' ', 1)[0], JSON.parse(next.slice(next.indexOf(' ')))];

  const first = await follow(started.next, '&until=one');
  const whole = `GET /api/jobs/${id}?wait=30000&maxBytes=100`;
  expect(first).toMatchObject({ output: 'one\n', next: whole, nextUnseen: `${whole}&since=4-0` });
  const overMcp = (await mcp.call('job_status', { id, maxBytes: 100 })).data;
  expect(callOf(overMcp.nextUnseen)).toEqual(['job_status', { id, wait: 30_000, maxBytes: 100, since: '4-0' }]);
  expect((await follow(`/api/jobs/${id}?wait=0&until=a%26b`)).next).toContain('until=a%26b');

  await goOn();
  const second = await follow(first.nextUnseen, '&until=two');
  expect(second).toMatchObject({ output: 'étwo\n', since: '4-0', next: `${whole}&since=10-0` });
  expect(second).not.toHaveProperty('nextUnseen');
  await goOn();
  const ended = await follow(second.next);
  expect(ended).toMatchObject({
    exitCode: 0,
    output: expect.stringMatching(/^1\n2\n.*omitted.*\n1000\n$/s),
    stderr: 'why\n',
  });
  const head = ended.output.slice(0, ended.output.indexOf('[...'));
  expect(ended.next).toBe(`GET /api/jobs/${id}/log?stream=stdout&offset=${10 + head.length}&limit=100`);
  // A client that knows only `next` still finds all of it in the last reply.
  expect((await follow(first.next)).output).toMatch(/^one\nétwo\n.*\n1000\n$/s);
  const last = (await mcp.call(...callOf(overMcp.nextUnseen))).data;
  const offset = 4 + Buffer.from(last.output).indexOf('[...');
  expect([last.output.slice(0, 5), callOf(last.next)]).toEqual(['étwo\n', ['job_log', { id, offset, limit: 100 }]]);
  expect((await follow(`/api/jobs/${id}?since=later`)).code).toBe('invalid_query');
});

test('bytes that are not UTF-8 are never labelled as that', async () => {
  const machine = await serve(allowing('printf *'));
  const mcp = await connectMcp(machine);
  const typeOf = ({ headers }) => headers.get('content-type');
  for (const [end, type, lossy] of [
    ['é', 'text/plain; charset=utf-8', undefined],
    ['\\377a', 'application/octet-stream', true],
    ['\\303', 'application/octet-stream', true],
  ]) {
    // The last character lies across two of the log's chunks.
    const args = ['printf', `%65535s${end}`];
    expect(typeOf(await machine.exec(args, { query: '?format=text' }))).toBe(type);
    const job = (await machine.job(args)).body;
    expect(typeOf(await machine.request(`/api/jobs/${job.id}/log`))).toBe(type);
    expect(job.lossy).toBe(lossy);
    expect((await machine.request('/api/exec', { body: { args, maxBytes: 100 } })).body.lossy).toBe(lossy);
    expect((await machine.request(`/api/jobs/${job.id}/events`)).text.includes('"lossy":true')).toBe(lossy === true);
    expect((await mcp.call('job_log', { id: job.id, offset: 65_000 })).data.lossy).toBe(lossy);
  }
  const streamedType = async (text) =>
    typeOf(await machine.exec(['printf', text], { query: '?format=text&mode=stream' }));
  for (const text of ['é', '']) expect(await streamedType(text)).toBe('text/plain; charset=utf-8');
  expect(await streamedType('\\211PNG')).toBe('application/octet-stream');
});

test('a write that does not wait says how to get only what follows it', async () => {
  const machine = await serve(allowing({ rule: 'cat', stdin: true }));
  const { id } = (await machine.job(['cat'], { stdin: true, wait: 0 })).body;
  const write = async (body) => (await machine.request(`/api/jobs/${id}/stdin`, { body })).body;
  await write({ data: 'old\n', until: 'old' });
  const { nextUnseen } = await write({ data: 'new\n', close: true });
  expect((await machine.request(nextUnseen.replace('GET ', ''))).body).toMatchObject({ output: 'new\n', exitCode: 0 });
});
