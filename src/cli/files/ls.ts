import { formatSize } from '../../base/config/units.ts';
import { visible } from '../../base/log/visible.ts';
import type { AreaList, Entry, FolderPage } from '../../features/files/schemas.ts';
import type { Handler } from '../handler.ts';
import { readText } from '../jobs/client.ts';
import { clientCommand, type Session } from '../jobs/client-command.ts';
import { usageError } from '../jobs/client-error.ts';
import { alignRows } from '../terminal.ts';
import { filePath } from './address.ts';
import type { FILE_LS } from './commands.ts';

const PROTECTION = { hidden: 'hidden', readOnly: 'read-only' };

export const run: Handler<typeof FILE_LS> = clientCommand(async (session, _options, [address]) => {
  if (address === undefined) return listAreas(session);
  const entries = await allEntries(session, address);
  await session.printer.report({ entries }, () => alignRows(entries.map(rowOf)));
});

async function listAreas({ client, printer }: Session): Promise<undefined> {
  const { areas } = await client.ask<AreaList>({ path: '/api/files' }, 'areas');
  if (areas.length === 0)
    printer.note('There are no areas. An area is a workspace, or an entry in the setting "files".');
  const rows = areas.map(({ name, write }) => [visible(name), write ? 'read and write' : 'read-only']);
  await printer.report({ areas }, () => alignRows(rows));
}

async function allEntries({ client, spell }: Session, address: string): Promise<Entry[]> {
  const entries: Entry[] = [];
  for (;;) {
    // The lines keep a file from being sent whole, only to learn that it is no folder.
    const query = `?limit=1000&lines=1&cursor=${encodeURIComponent(entries.at(-1)?.name ?? '')}`;
    const response = await client.open({ path: filePath(address) + query });
    if (!response.headers['content-type']?.startsWith('application/json')) {
      response.destroy();
      throw usageError(`${visible(address)} is a file. To fetch it, use: ${spell('file get')}`);
    }
    const page: FolderPage = JSON.parse(await readText(response));
    entries.push(...page.entries);
    if (!page.next) return entries;
  }
}

function rowOf({ name, type, size, modified = '', protected: protection }: Entry): string[] {
  const shown = visible(name) + (type === 'folder' ? '/' : '');
  return [
    shown,
    size === undefined ? visible(type) : formatSize(size),
    visible(modified),
    protection ? PROTECTION[protection] : '',
  ];
}
