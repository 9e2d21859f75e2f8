import type { ComponentChildren, VNode } from 'preact';
import type { KeySummary } from '../../core/keys/key-use.ts';
import { runsLink } from '../data/route.ts';
import { useServices } from '../data/services.ts';
import { DialogButton } from '../ui/dialog.tsx';
import { Badge, Facts } from '../ui/layout.tsx';
import { Exact } from '../ui/text.tsx';
import { When } from '../ui/time.tsx';

export function whenOrNever(time: string | null): ComponentChildren {
  return time ? <When time={time} /> : 'Never';
}

function scopeOf({ allow, tasks, files = [], workspace }: KeySummary): string[] {
  return [
    ...(workspace ? [`workspace ${workspace}`] : []),
    ...(allow ?? []).map((rule) => (workspace && rule === '*' ? 'any command' : rule)),
    ...(tasks ?? []).map((task) => `task ${task}`),
    ...files.map((name) => `files ${name}`),
  ];
}

export function KeyRow({ summary }: { summary: KeySummary }): VNode {
  const { name, keyId, state, allow, lastUsedAt, expiresAt } = summary;
  const { client, say } = useServices();
  const scope = scopeOf(summary);
  async function revoke(): Promise<void> {
    await client.post(`/keys/${name}/revoke`);
    say(`Revoked ${name}`);
  }
  const expiry = { [state === 'expired' ? 'Expired' : 'Expires']: state !== 'revoked' && whenOrNever(expiresAt) };
  return (
    <li>
      <div>
        <h3>
          <a href={runsLink({ key: keyId })}>{name}</a> {summary.oauth && <Badge tone="plain">OAuth</Badge>}
        </h3>
        <p class="note">
          {scope.map((rule) => (
            <code key={rule} class="tag">
              <Exact text={rule} />
            </code>
          ))}
          {scope.length === 0 && (allow ? 'Nothing' : 'All that the machine allows')}
        </p>
        {summary.hosts && (
          <p class="note">
            Also on hosts: <code>{summary.hosts}</code>
          </p>
        )}
      </div>
      <Facts facts={{ 'Last used': whenOrNever(lastUsedAt), ...expiry }} />
      <div class="actions">
        {state === 'active' ? (
          <DialogButton
            label="Revoke…"
            name={`Revoke ${name}`}
            class="wary"
            title={`Revoke ${name}?`}
            verb="Revoke"
            isDestructive
            onSubmit={revoke}
          >
            <p>It stops working at once, and its waiting requests are refused. This cannot be undone.</p>
          </DialogButton>
        ) : (
          <Badge tone="plain">{state === 'revoked' ? 'Revoked' : 'Expired'}</Badge>
        )}
      </div>
    </li>
  );
}
