import type { VNode } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { NewKey } from '../../doors/console/shapes.ts';
import { copyText } from '../ui/copyable.tsx';
import { Icon } from '../ui/icon.tsx';
import { Exact } from '../ui/text.tsx';

export function PromptDialog({ made, onClose }: { made: NewKey; onClose(): void }): VNode {
  const { name, prompt, warnings, isLocal } = made;
  const dialog = useRef<HTMLDialogElement>(null);
  const shown = useRef<HTMLPreElement>(null);
  // A toast would lie behind the dialog.
  const [outcome, setOutcome] = useState('');
  const id = useId();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const copy = async (): Promise<void> => setOutcome(await copyText(prompt, shown.current));
  return (
    <dialog ref={dialog} class="prompt" aria-labelledby={id} onClose={onClose}>
      <div class="stack">
        <h2 id={id}>Prompt for {name}</h2>
        <p>Paste this into the agent's chat. It is shown only once, since only a hash of the key is kept.</p>
        <pre ref={shown} class="input exact">
          {prompt}
        </pre>
        {isLocal && <p class="note">This address is for an agent on the same machine as this browser.</p>}
        {warnings.map((warning) => (
          <p key={warning} class="warning note">
            <Icon name="warning" />
            <Exact text={warning} />
          </p>
        ))}
        <div class="actions">
          <span class="note" role="status">
            {outcome}
          </span>
          <button type="button" class="primary" onClick={copy}>
            Copy prompt
          </button>
          <button type="button" onClick={() => dialog.current?.close()}>
            Done
          </button>
        </div>
      </div>
    </dialog>
  );
}
