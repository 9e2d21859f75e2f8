import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Judgement, KeyReport } from '../../doors/console/shapes.ts';
import { useServices } from '../data/services.ts';
import { useAction } from '../data/use-action.ts';
import { useResource } from '../data/use-resource.ts';
import { confinementFacts } from '../ui/confinement.tsx';
import { Badge, Card, Facts } from '../ui/layout.tsx';
import { Failure } from '../ui/states.tsx';
import { Arguments, Exact } from '../ui/text.tsx';

const DECISIONS = {
  allow: ['good', 'Allowed'],
  ask: ['warn', 'Needs approval'],
  deny: ['bad', 'Denied'],
} as const;

export function CommandTest(): VNode {
  const { client } = useServices();
  const keys = useResource<KeyReport>('/keys', ['keys']).data?.keys ?? [];
  const [judgement, setJudgement] = useState<Judgement>();
  const action = useAction();
  async function test(form: HTMLFormElement): Promise<void> {
    setJudgement(undefined);
    setJudgement(await client.post<Judgement>('/policy/check', Object.fromEntries(new FormData(form))));
  }
  return (
    <Card title="Test a command" aside={<span class="note">Nothing runs</span>}>
      <div class="card-body">
        <form
          class="command-test"
          onInput={() => setJudgement(undefined)}
          onSubmit={(event) => {
            event.preventDefault();
            const form = event.currentTarget;
            void action.run(() => test(form));
          }}
        >
          <label>
            Command
            <input
              name="line"
              required
              placeholder="git log --oneline"
              autoCapitalize="off"
              autoComplete="off"
              spellcheck={false}
            />
          </label>
          <label>
            Key
            <select name="key">
              <option value="">API_KEY</option>
              {keys.map(({ name, state }) => state === 'active' && <option key={name}>{name}</option>)}
            </select>
          </label>
          <button type="submit" class="primary">
            Test
          </button>
        </form>
        <Failure error={action.error} withHint={action.error?.status === 400} />
        <div role="status">{judgement && <Verdict judgement={judgement} />}</div>
      </div>
    </Card>
  );
}

function Verdict({ judgement }: { judgement: Judgement }): VNode {
  const { args, decision, rule, reason, cwd, sandboxed, sandbox, limits } = judgement;
  const [tone, word] = DECISIONS[decision];
  return (
    <div class="verdict">
      <Arguments args={args} />
      <p>
        <Badge tone={tone}>{word}</Badge>{' '}
        {rule && (
          <>
            by{' '}
            <code>
              <Exact text={rule} />
            </code>
          </>
        )}{' '}
        {reason && (
          <span class="note">
            <Exact text={reason} />
          </span>
        )}
      </p>
      {cwd && (
        <p class="note">
          It runs in{' '}
          <code>
            <Exact text={cwd} />
          </code>
          , {sandboxed ? 'in a sandbox' : 'with no sandbox'}.
        </p>
      )}
      {(sandbox || limits) && <Facts facts={confinementFacts({ sandbox, limits })} />}
    </div>
  );
}
