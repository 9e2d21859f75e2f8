import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { formatDuration } from '../../base/config/units.ts';
import type { HostRequest } from '../../features/fleet/approvals/host-approvals.ts';
import type { ApprovalRequest } from '../../features/jobs/approvals.ts';
import { useServices } from '../data/services.ts';
import { useAction } from '../data/use-action.ts';
import { confinementFacts } from '../ui/confinement.tsx';
import { DialogButton } from '../ui/dialog.tsx';
import { Badge, Card, Facts } from '../ui/layout.tsx';
import { Failure } from '../ui/states.tsx';
import { Arguments, Exact } from '../ui/text.tsx';
import { useNow } from '../ui/time.tsx';

const SETTLE_MS = 700;

/** `place` is its position in the list. */
export function RequestCard({ request, place }: { request: ApprovalRequest | HostRequest; place: number }): VNode {
  const { id, args, cwd, stdin, env, memo, rule, task, expiresAt } = request;
  const { client, say } = useServices();
  const action = useAction();
  const isReady = useSettled(place) && !action.isBusy;
  const key = request.key ?? 'API_KEY';
  const host = 'host' in request ? request.host : undefined;
  // A host's request has the id `<host>:<id>`.
  const path = host ? `/fleet/host-approvals/${id.replace(':', '/')}` : `/approvals/${id}`;

  async function answer(verb: 'approve' | 'deny', body: object, done: string): Promise<void> {
    await client.post(`${path}/${verb}`, body);
    say(done);
  }
  const facts = {
    Host: host && <strong>{host}</strong>,
    Key: <Exact text={key} />,
    Folder: (
      <code>
        <Exact text={cwd} />
      </code>
    ),
    Memo: memo && <Exact text={memo} lines />,
    Input: stdin !== null && (
      <pre class="input">{stdin ? <Exact text={stdin} lines /> : <mark class="escape">empty</mark>}</pre>
    ),
    Variables: env && (
      <ul>
        {Object.entries(env).map(([name, value]) => (
          <li key={name}>
            <pre class="input">
              <Exact text={`${name}=${value}`} />
            </pre>
          </li>
        ))}
      </ul>
    ),
    ...('host' in request ? hostConfinementFacts(request) : confinementFacts(request)),
    Task: task && <Exact text={task} />,
    Rule: !task && (
      <code>
        <Exact text={rule} />
      </code>
    ),
  };

  return (
    <Card
      title={host ? `Request on ${host}` : 'Request'}
      id={id.split(':').at(-1)}
      aside={<TimeLeft until={expiresAt} />}
    >
      <div class="card-body request">
        <Arguments args={args} />
        <Facts facts={facts} />
        <Failure error={action.error} />
      </div>
      <div class="card-foot actions answers">
        <button
          type="button"
          class="primary"
          aria-disabled={!isReady}
          onClick={() => isReady && action.run(() => answer('approve', {}, 'Approved once'))}
        >
          Approve once
        </button>
        {stdin === null && !env && !host && (
          <DialogButton
            label="Always…"
            title="Always approve this command?"
            verb="Approve always"
            onSubmit={() => answer('approve', { always: true }, 'Approved for good')}
          >
            <Arguments args={args} />
            <p>
              It runs now, and <strong>{key}</strong> can run these very arguments in this folder again without asking.
            </p>
          </DialogButton>
        )}
        <DialogButton
          label="Deny…"
          class="wary"
          title="Deny this command?"
          verb="Deny"
          isDestructive
          onSubmit={(fields) => answer('deny', { reason: fields.get('reason') || undefined }, 'Denied')}
        >
          <Arguments args={args} />
          <label>
            Reason for the agent (optional)
            <input name="reason" maxLength={1000} autoComplete="off" />
          </label>
        </DialogButton>
      </div>
    </Card>
  );
}

/** A host puts its sandbox and its limits into words itself. */
function hostConfinementFacts({ sandboxed, confinement }: HostRequest): Record<string, ComponentChildren> {
  const { sandbox = sandboxed ? 'Yes' : 'No', limits } = confinement;
  return { Sandbox: <Exact text={sandbox} />, Limits: limits && <Exact text={limits} /> };
}

/** False for a moment after a card appears or moves, so that a tap meant for another card approves nothing. */
function useSettled(place: number): boolean {
  const [settledAt, setSettledAt] = useState<number>();
  useEffect(() => {
    const timer = setTimeout(() => setSettledAt(place), SETTLE_MS);
    return () => clearTimeout(timer);
  }, [place]);
  return settledAt === place;
}

function TimeLeft({ until }: { until: string }): VNode {
  const left = Date.parse(until) - useNow(1000);
  return (
    <Badge tone={left < 60_000 ? 'bad' : 'warn'}>{left < 1000 ? 'Expiring' : `${formatDuration(left)} left`}</Badge>
  );
}
