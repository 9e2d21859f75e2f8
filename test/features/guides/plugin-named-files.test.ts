import { expect, test } from 'vitest';
import { Machine } from '../../support/machine.ts';

test('no built-in guide hides the public one of a plugin named files', async () => {
  const machine = new Machine().setUp();
  await machine.cli('starterkit', 'files', '--path', machine.work);
  machine.writeConfig(
    'plugins/files/public/SKILL.md',
    '---\nname: files\ndescription: Of the kit.\n---\n\n# The kit\n',
  );
  await machine.start();
  const textOf = async (path) => (await machine.request(path, { key: null })).text;
  expect(await textOf('/skills/files/SKILL.md')).toContain('# The kit');
  expect(await textOf('/.well-known/agent-skills/files/SKILL.md')).toContain('# The kit');
  expect(await textOf('/skills')).toContain('Of the kit.');
  expect(await textOf('/skills/file-routes/SKILL.md')).toContain('# Files');
});
