import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SkillsClient } from '@modelcontextprotocol/client/ext/skills';
import { TasksClientExtension } from '@modelcontextprotocol/client/ext/tasks';
import { expect, test } from 'vitest';
import { rules, withPlugins } from '../../features/plugins/support.ts';
import { allowing, serve } from '../../support/machine.ts';
import { connectMcp } from '../../support/mcp.ts';
import { operatorOf } from '../../support/operator.ts';

async function connectTasks(machine, options) {
  const tasks = new TasksClientExtension();
  await connectMcp(machine, { ...options, extensions: [tasks] });
  return Object.assign(tasks, {
    exec: (args, fields) => tasks.callTool({ name: 'exec', arguments: { args, ...fields } }),
  });
}

test("a slow job is a task, which is its key's alone and outlives a restart", async () => {
  const machine = await serve(allowing('slow', 'true'));
  machine.program('slow', 'until [ -e go ]; do sleep 0.02; done; echo done');
  const tasks = await connectTasks(machine, { over: 'stdio' });
  expect((await tasks.exec(['true'])).kind).toBe('result');
  const { taskId, status } = (await tasks.exec(['slow'], { wait: 0 })).task;
  expect(status).toBe('working');

  const other = await connectTasks(machine, { key: await operatorOf(machine).createKey('other') });
  for (const call of [() => other.get(taskId), () => other.cancel(taskId), () => other.update(taskId, {})]) {
    await expect(call()).rejects.toThrow('Task not found');
  }
  await machine.stop();
  await machine.start();
  writeFileSync(join(machine.work, 'go'), '');
  expect(await tasks.waitFor(taskId, { pollIntervalMs: 20 })).toMatchObject({
    status: 'completed',
    result: { structuredContent: { exitCode: 0, output: 'done\n' } },
  });
});

test('a task can be cancelled and cannot approve itself, and a job with open input is none', async () => {
  const machine = await serve({ exec: { allow: [{ rule: 'cat', stdin: true }], ask: ['true'] } });
  const tasks = await connectTasks(machine);
  const { taskId, statusMessage } = (await tasks.exec(['true'])).task;
  expect(statusMessage).toContain('operator approves');
  await tasks.update(taskId, { approval: { action: 'accept' } });
  expect(await operatorOf(machine).pending()).toHaveLength(1);
  await tasks.cancel(taskId);
  expect((await tasks.get(taskId)).status).toBe('cancelled');
  expect((await tasks.exec(['cat'], { stdin: true, wait: 0 })).kind).toBe('result');
});

test("guides are resources and skills, plugins' private ones included", async () => {
  const header = '---\nname: kit\ndescription: A kit.\n---\n';
  const machine = await withPlugins({
    kit: {
      ...rules({}),
      'SKILL.md': `${header}private`,
      'public/SKILL.md': `${header}public`,
      'references/é f.md': 'more',
    },
    bare: { ...rules({}), 'SKILL.md': '# No header' },
  }).start();
  const client = await connectMcp(machine);
  expect(client.getInstructions()).toContain('skill://tools/<name>/SKILL.md: `bare` `kit`');
  const texts = {};
  for (const { uri } of (await client.listResources()).resources) {
    texts[uri] = (await client.readResource({ uri })).contents[0].text;
  }
  expect(texts).toMatchObject({
    'skill://exec/SKILL.md': expect.stringContaining('/api/exec'),
    'skill://tools/bare/SKILL.md': '# No header',
    'skill://tools/kit/SKILL.md': `${header}private`,
    'skill://tools/kit/PUBLIC.md': `${header}public`,
    'skill://tools/kit/references/%C3%A9%20f.md': 'more',
  });
  for (const uri of ['skill://tools/kit/settings.json', 'skill://tools/kit/../../.env']) {
    await expect(client.readResource({ uri })).rejects.toThrow(/not found/i);
  }

  const reader = new SkillsClient(client);
  const { skills } = await reader.list();
  const guides = Object.keys(texts).filter((uri) => uri.endsWith('/SKILL.md') && !uri.includes('/bare/'));
  expect(skills.map(({ uri }) => uri)).toEqual(guides);
  for (const skill of skills) expect((await reader.read(skill)).verified).toBe(true);
  const { skill } = await reader.get('skill://tools/kit/SKILL.md');
  expect(await reader.read(skill, 'references/é f.md')).toMatchObject({ verified: true, text: 'more' });
});
