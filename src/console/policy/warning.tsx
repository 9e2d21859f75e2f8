import type { VNode } from 'preact';
import type { RuleWarning } from '../../features/advice/lint.ts';
import { Icon } from '../ui/icon.tsx';
import { Command, Exact } from '../ui/text.tsx';

export function Warning({ warning: { warning, example, instead } }: { warning: RuleWarning }): VNode {
  return (
    <div class="warning note">
      <Icon name="warning" />
      <div>
        <p>
          <Exact text={warning} />
        </p>
        {example && (
          <p>
            Lets through: <Command args={example} />
          </p>
        )}
        {instead && (
          <p>
            Narrower:{' '}
            <code>
              <Exact text={instead} />
            </code>
          </p>
        )}
      </div>
    </div>
  );
}
