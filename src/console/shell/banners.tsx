import type { ComponentChildren, VNode } from 'preact';
import type { Summary } from '../../doors/console/shapes.ts';
import type { Connection } from '../data/live.ts';
import { Icon } from '../ui/icon.tsx';
import { Exact } from '../ui/text.tsx';

/** What is wrong with the server, above every page. */
export function Banners({ connection, summary }: { connection: Connection; summary: Summary | undefined }): VNode {
  const { settingsFault, auditFault, keysFault, needsRestart = [], cli } = summary ?? {};
  const faults = {
    'The settings are invalid, so no command starts.': settingsFault?.message,
    'The audit log cannot be written, so no command starts.': auditFault,
    'No named key works.': keysFault,
    'The hub has a fault.': summary?.fleet?.hub?.fault,
  };
  return (
    <>
      {connection === 'lost' && (
        <Banner tone="warn" title="The connection is lost.">
          What you see may be out of date. Reconnecting…
        </Banner>
      )}
      {Object.entries(faults).map(
        ([title, cause]) =>
          cause && (
            <Banner key={title} tone="bad" title={title}>
              <Exact text={cause} lines />
            </Banner>
          ),
      )}
      {needsRestart.length > 0 && (
        <Banner tone="warn" title="A restart is needed.">
          To take up <Exact text={needsRestart.join(', ')} />, run <code>{cli} restart</code>
        </Banner>
      )}
    </>
  );
}

function Banner({ tone, title, children }: { tone: string; title: string; children: ComponentChildren }): VNode {
  return (
    <div class={`banner ${tone}`} role="alert">
      <Icon name="warning" />
      <p>
        <strong>{title}</strong> {children}
      </p>
    </div>
  );
}
