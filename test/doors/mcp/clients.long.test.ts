import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { allowing, serve } from '../../support/machine.ts';
import { connectMcp } from '../../support/mcp.ts';

test.each([
  ['current', 'http'],
  ['older', 'http'],
  ['current', 'stdio'],
  ['older', 'stdio'],
])('the %s client runs a command, follows a slow job and gets a refusal, over %s', async (sdk, over) => {
  const machine = await serve(allowing('echo *', 'slow'));
  machine.program('slow', 'echo begun; until [ -e go ]; do sleep 0.02; done; echo done; exit 3');
  const client = await connectMcp(machine, { sdk, over });
  expect(client.getInstructions()).toContain('`echo *`');

  const quick = await client.call('exec', { args: ['echo', 'é $HOME\u2028;'], memo: 'a greeting' });
  expect(quick).toMatchObject({ isError: false, data: { state: 'exited', exitCode: 0, output: 'é $HOME\u2028;\n' } });
  expect(quick.text).toMatch(/^exit code 0, \d+ ms, job \w+\nstdout:\né \$HOME\u2028;$/);
  expect(machine.audit()[0]).toMatchObject({ endpoint: '/mcp', memo: 'a greeting' });

  const { id, next } = (await client.call('exec', { args: ['slow'], wait: 0 })).data;
  const begun = await client.call('job_status', { id, until: 'begun' });
  expect(begun.data).toMatchObject({ state: 'running', matched: true });
  const [tool, fields] = next.split(' ');
  const ending = client.call(tool, JSON.parse(fields));
  writeFileSync(join(machine.work, 'go'), '');
  expect(await ending).toMatchObject({ isError: false, data: { exitCode: 3, output: 'begun\ndone\n' } });

  const refused = await client.call('exec', { args: ['echo hi'] });
  expect(refused).toMatchObject({ isError: true, code: 'command_not_allowed' });
  expect(refused.text).toContain('Send {"args":["echo","hi"]}');

  const { contents } = await client.readResource({ uri: 'skill://agent-exec/SKILL.md' });
  expect(contents[0].text).toContain('# agent-exec');
});
