import { expect, test } from 'vitest';
import { allowing, serve } from '../../support/machine.ts';

test("a job's field at /api/exec leads to /api/jobs, even if the body has another fault", async () => {
  const machine = await serve(allowing('echo *'));
  const cases = [
    [{ cmd: 'echo a', wait: 4 }, 'Send {"args":["echo","a"],"wait":4}'],
    [{ args: ['echo'], wait: 'x' }, 'wait: expected a whole number'],
  ];
  for (const [body, advice] of cases) {
    const reply = (await machine.request('/api/exec', { body })).body;
    expect(reply).toMatchObject({ code: 'unexpected_field', fields: ['wait'] });
    expect(reply.hint).toContain('POST /api/jobs');
    expect(reply.hint).toContain(advice);
  }
});
