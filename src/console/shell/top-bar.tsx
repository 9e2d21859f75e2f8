import type { VNode } from 'preact';
import type { Summary } from '../../doors/console/shapes.ts';
import { BASE } from '../data/base.ts';
import type { Connection } from '../data/live.ts';
import { useServices } from '../data/services.ts';
import { Icon } from '../ui/icon.tsx';
import { Bell } from './bell.tsx';
import { ThemeButton } from './theme.tsx';

const CONNECTIONS = {
  connecting: ['plain', 'Connecting'],
  live: ['good', 'Live'],
  lost: ['bad', 'Offline'],
} as const;

interface Props {
  connection: Connection;
  summary: Summary | undefined;
  onSkip(): void;
}

export function TopBar({ connection, summary, onSkip }: Props): VNode {
  const { client, say } = useServices();
  const [tone, word] = CONNECTIONS[connection];
  const signOut = (): Promise<void> => client.signOut().catch(() => say('The server did not confirm the sign-out.'));
  return (
    <header class="top-bar">
      <button type="button" class="skip" onClick={onSkip}>
        Skip to the page
      </button>
      <a class="brand" href="#/overview">
        <img src={`${BASE}/icon.svg`} alt="" width="24" height="24" />
        agent-exec
      </a>
      <span class="host">{summary?.hostname}</span>
      <span class={`state ${tone}`}>{word}</span>
      <Bell unread={summary?.unread ?? 0} />
      <ThemeButton />
      <button type="button" class="quiet" aria-label="Sign out" title="Sign out" onClick={signOut}>
        <Icon name="leave" />
      </button>
    </header>
  );
}
