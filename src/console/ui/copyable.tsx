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
  const copy = async (): Promise<void> => say(await copyText(text, code.current));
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

/** `shown` is the element that holds the text. Resolves to what to tell the operator. */
export async function copyText(text: string, shown: HTMLElement | null): Promise<string> {
  try {
    await navigator.clipboard.writeText(text);
    return 'Copied';
  } catch {
    // Over plain HTTP there is no clipboard API.
    if (shown) getSelection()?.selectAllChildren(shown);
    return document.execCommand('copy') ? 'Copied' : 'Selected. Now copy it.';
  }
}
