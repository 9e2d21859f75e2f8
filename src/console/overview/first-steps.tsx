import type { VNode } from 'preact';
import type { Summary } from '../../doors/console/shapes.ts';
import { Copyable } from '../ui/copyable.tsx';
import { Icon } from '../ui/icon.tsx';
import { Card } from '../ui/layout.tsx';

export function FirstSteps({ summary: { cli, hasRules, hasRuns } }: { summary: Summary }): VNode {
  const steps = [
    {
      title: 'Allow a command',
      text: 'Nothing runs until a rule allows it.',
      command: `${cli} acl add 'git status'`,
      isDone: hasRules,
    },
    {
      title: 'Connect an agent',
      text: 'Paste what this prints into your agent. Its commands appear here as they run.',
      command: `${cli} share`,
      isDone: hasRuns,
    },
  ];
  return (
    <Card title="Get started">
      <ol class="rows steps">
        {steps.map(({ title, text, command, isDone }, index) => (
          <li key={title}>
            <span class={isDone ? 'step good' : 'step busy'}>{isDone ? <Icon name="check" /> : index + 1}</span>
            <div>
              <h3>{title}</h3>
              <p class="note">{isDone ? 'Done.' : text}</p>
            </div>
            {!isDone && <Copyable text={command} />}
          </li>
        ))}
      </ol>
    </Card>
  );
}
