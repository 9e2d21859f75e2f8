import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { NewKey } from '../../doors/console/shapes.ts';
import { useServices } from '../data/services.ts';
import { DialogButton } from '../ui/dialog.tsx';
import { KeyFields, wishesIn } from './key-fields.tsx';
import { PromptDialog } from './prompt-dialog.tsx';

/** The key lives in this component's state alone, until its dialog closes. */
export function NewKeyButton({ onMade }: { onMade?(): void }): VNode {
  const { client } = useServices();
  const [made, setMade] = useState<NewKey>();
  async function create(fields: FormData): Promise<void> {
    setMade(await client.post('/keys', wishesIn(fields)));
    onMade?.();
  }
  return (
    <>
      <DialogButton label="New key…" title="New key" verb="Create" onSubmit={create}>
        <KeyFields />
      </DialogButton>
      {made && <PromptDialog made={made} onClose={() => setMade(undefined)} />}
    </>
  );
}
