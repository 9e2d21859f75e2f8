import { expect, test } from 'vitest';
import { filesOf, serveWork } from '../features/files/support.ts';
import { accessibilityFaults, linkFor, textOf, withBrowser } from './support.ts';

const openPage = withBrowser();

test('the overview shows the latest requests for files, past and new', async (context) => {
  const machine = await serveWork();
  const files = filesOf(machine, 'work');
  await files.put('a.txt?memo=why', 'one');
  const page = await openPage(context, await linkFor(machine));
  const card = page.getByRole('region', { name: 'Latest files' });
  await textOf(card).toMatch(/Writtenwork\/a\.txt.*why3 B/);
  await files.get('.env');
  await textOf(card).toMatch(/Refusedwork\/\.env.*read: path_hidden.*Written/);
  expect(await accessibilityFaults(page)).toEqual([]);
});
