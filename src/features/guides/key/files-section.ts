import { formatSize } from '../../../base/config/units.ts';
import type { AreaGrant } from '../../files/grants.ts';
import { bulletList } from '../markdown-text.ts';
import { someNames } from './fit.ts';
import { section } from './sections.ts';

/** How to move files. The list of areas has `share` bytes. */
export function filesSection(areas: readonly AreaGrant[], maxFileBytes: number, share: number): string {
  const writable = areas.filter(({ write }) => write);
  const [usual] = [...writable, ...areas];
  const folder = `/api/files/${usual?.name}`;
  const reading = [
    `Download: \`GET ${folder}/<path>\` gives the raw bytes (base64 SHA-256 in \`Repr-Digest\`), or lists a folder. \`?lines=10-40\` gives a part.`,
  ];
  const writing = [
    `Upload, up to ${formatSize(maxFileBytes)}: \`curl -T <file> "$URL${folder}/<path>" -H "X-API-Key: $API_KEY"\`, which is a raw \`PUT\`.`,
    'Edit: `PATCH` there with `{"edits":[{"old":"a = 1","new":"a = 2"}]}`. Each `old` must occur exactly once. `DELETE` removes a file.',
  ];
  return section('Files', [
    areas.length > 1 && `In place of \`${usual?.name}\`, name any of your areas. ${areaLists(areas, share)}`,
    bulletList(writable.length > 0 ? [...reading, ...writing] : reading),
  ]);
}

function areaLists(areas: readonly AreaGrant[], share: number): string {
  const list = (label: string, write: boolean): string[] => {
    const names = areas.filter((area) => area.write === write).map(({ name }) => name);
    return names.length > 0 ? [`${label}: ${someNames(names, share, '`GET /api/files`')}.`] : [];
  };
  return [...list('Writable', true), ...list('Read-only', false)].join(' ');
}
