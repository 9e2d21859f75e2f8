import type { VNode } from 'preact';
import { formatSize } from '../../base/config/units.ts';
import type { FileRow } from '../../doors/console/shapes.ts';
import { useResource } from '../data/use-resource.ts';
import { Card } from '../ui/layout.tsx';
import { Exact } from '../ui/text.tsx';
import { When } from '../ui/time.tsx';

const WORDS = { read: 'Read', list: 'Listed', write: 'Written', edit: 'Edited', delete: 'Deleted' };

/** It appears with the first request for a file. */
export function FilesCard(): VNode | null {
  const files = useResource<{ files: FileRow[] }>('/files', ['files']).data?.files ?? [];
  if (files.length === 0) return null;
  return (
    <Card title="Latest files">
      <ul class="rows run-list">
        {files.map(({ action, path, sender, at, bytes, refusal, memo }) => (
          <li>
            <span class={refusal ? 'state bad' : 'state good'}>{refusal ? 'Refused' : WORDS[action]}</span>
            <code class="command">
              <Exact text={path} />
            </code>
            <p class="note about">
              <span class="sender">{sender}</span>
              {refusal && <span class="tag">{`${action}: ${refusal}`}</span>}
              {memo && <Exact text={memo} />}
            </p>
            <span class="note took">{bytes !== undefined && formatSize(bytes)}</span>
            <span class="note when">
              <When time={at} />
            </span>
          </li>
        ))}
      </ul>
    </Card>
  );
}
