import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { BASE } from '../data/base.ts';
import { asRequestError, type Client } from '../data/client.ts';
import { Loading } from '../ui/states.tsx';
import { sentence } from '../ui/text.tsx';
import { Shell } from './shell.tsx';
import { SignedOut } from './signed-out.tsx';

type Entry = { state: 'checking' | 'in' } | { state: 'out'; reason?: string };

/** Turns a link's ticket into a session, and shows the console only while there is one. */
export function App({ client }: { client: Client }): VNode {
  const [entry, setEntry] = useState<Entry>({ state: 'checking' });

  useEffect(() => {
    const settle = (reason?: string): void => setEntry(client.hasToken ? { state: 'in' } : { state: 'out', reason });
    function spendTicket(): boolean {
      const ticket = /^#ticket=([\w-]*)/.exec(location.hash)?.[1];
      if (ticket === undefined) return false;
      history.replaceState(null, '', `${BASE}#/`);
      setEntry({ state: 'checking' });
      client.signIn(ticket).then(
        () => settle(),
        (thrown) => {
          const { status, message } = asRequestError(thrown);
          settle(status === 401 ? 'That link has expired, or was used already.' : sentence(message));
        },
      );
      return true;
    }
    client.onSignedOut = () => settle('You are signed out.');
    addEventListener('hashchange', spendTicket);
    // Another tab has signed in or out.
    addEventListener('storage', () => settle());
    if (!spendTicket()) settle();
  }, [client]);

  if (entry.state === 'out') return <SignedOut reason={entry.reason} />;
  return entry.state === 'in' ? <Shell client={client} /> : <Loading />;
}
