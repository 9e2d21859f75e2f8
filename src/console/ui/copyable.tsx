import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { visible } from '../../base/log/visible.ts';
import { useServices } from '../data/services.ts';
import { Icon } from './icon.tsx';
import { Exact } from './text.tsx';

/** A line to paste elsewhere. Text with hidden characters gets no button: it would not paste as it looks. */
export function Copyable({ text }: { text: string }): VNode {
  const { say } = useServices();
  const code = useRef<HTMLElement>(null);
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      say('Copied');
    } catch {
      // Over plain HTTP there is no clipboard API.
      if (code.current) getSelection()?.selectAllChildren(code.current);
      say(document.execCommand('copy') ? 'Copied' : 'Selected. Now copy it.');
    }
  }
  return (
    <div class="copyable">
      <code ref={code}>
        <Exact text={text} />
      </code>
      {visible(text) === text && (
        <button type="button" class="quiet" aria-label={`Copy ${text}`} title="Copy" onClick={copy}>
          <Icon name="copy" />
        </button>
      )}
    </div>
  );
}
