import type { VNode } from 'preact';
import type { PairingRequest, PairingState } from '../../features/fleet/joining/pairing.ts';
import { useServices } from '../data/services.ts';
import { useResource } from '../data/use-resource.ts';
import { DialogButton } from '../ui/dialog.tsx';
import { Card } from '../ui/layout.tsx';
import { Empty } from '../ui/states.tsx';
import { Exact } from '../ui/text.tsx';
import { When } from '../ui/time.tsx';

/** It appears while `fleet pair` has pairing open. */
export function PairingCard(): VNode | null {
  const { isOpen, requests = [] } = useResource<PairingState>('/fleet/pairing', ['pairing']).data ?? {};
  if (!isOpen && requests.length === 0) return null;
  return (
    <Card title="Pairing requests">
      <ul class="rows pairing">
        {requests.map((request) => (
          <Request key={`${request.digits} ${request.requestedAt}`} request={request} />
        ))}
      </ul>
      {requests.length === 0 && <Empty title="Pairing is open, and no machine is waiting" />}
    </Card>
  );
}

function Request({ request }: { request: PairingRequest }): VNode {
  const { name, digits, sourceIp, requestedAt } = request;
  const { client, say } = useServices();
  async function decide(verdict: 'approved' | 'denied', done: string): Promise<void> {
    await client.post('/fleet/pairing', { digits, verdict });
    say(done);
  }
  const shown = <code class="digits">{`${digits.slice(0, 3)} ${digits.slice(3)}`}</code>;
  return (
    <li>
      {shown}
      <div>
        <h3>
          <Exact text={name} />
        </h3>
        <p class="note">
          From {sourceIp ?? 'an unknown address'}, <When time={new Date(requestedAt).toISOString()} />
        </p>
      </div>
      <div class="actions">
        <DialogButton
          label="Approve…"
          name={`Approve ${name}, ${digits}`}
          class="primary"
          title={`Does ${name} show these digits?`}
          verb="They match"
          onSubmit={() => decide('approved', `Approved ${name}. Confirm there too.`)}
        >
          {shown}
          <p>Any machine can give this name. Only the digits show that it is yours.</p>
        </DialogButton>
        <DialogButton
          label="Deny…"
          name={`Deny ${name}, ${digits}`}
          class="wary"
          title={`Deny ${name}?`}
          verb="Deny"
          isDestructive
          onSubmit={() => decide('denied', `Denied ${name}`)}
        >
          {shown}
          <p>The machine does not join. It can ask again while pairing is open.</p>
        </DialogButton>
      </div>
    </li>
  );
}
