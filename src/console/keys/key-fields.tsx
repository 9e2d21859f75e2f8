import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { KeyChoices } from '../../doors/console/shapes.ts';
import { useResource } from '../data/use-resource.ts';

const AS_TYPED = { autoCapitalize: 'off', autoComplete: 'off', spellcheck: false } as const;

/** It has a field only for what this machine has. */
export function KeyFields(): VNode {
  const { data } = useResource<KeyChoices>('/keys/choices', []);
  // The first answer stays. A field that went would take its limit along, and leave a wider key than was chosen.
  const choices = useRef(data);
  choices.current ??= data;
  const { workspaces = [], files = [], hasTasks, isHub } = choices.current ?? {};
  const [workspace, setWorkspace] = useState('');
  return (
    <>
      <div class="field-pair">
        <label>
          Name
          <input name="name" required maxLength={64} placeholder="reviewer" {...AS_TYPED} />
        </label>
        <label>
          Expires after
          <input name="expires" placeholder="Never, or 2h, 7d" {...AS_TYPED} />
        </label>
      </div>
      {workspaces.length > 0 && (
        <label>
          Workspace
          <select name="workspace" onChange={(event) => setWorkspace(event.currentTarget.value)}>
            <option value="">None</option>
            {workspaces.map((name) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        </label>
      )}
      <label>
        Commands
        <textarea name="allow" rows={3} placeholder="One rule on each line, such as git log *" {...AS_TYPED} />
      </label>
      {(hasTasks || isHub) && (
        <label>
          Tasks
          <input name="task" placeholder="Such as backup deploy-*" {...AS_TYPED} />
        </label>
      )}
      {files.length > 0 && (
        <fieldset class="ticks">
          <legend>Files</legend>
          {files.map((name) => (
            <label key={name}>
              <input type="checkbox" name="files" value={name} />
              {name}
            </label>
          ))}
        </fieldset>
      )}
      {isHub && !workspace && (
        <label>
          Hosts
          <input name="hosts" placeholder="None, or a selector such as web-*" {...AS_TYPED} />
        </label>
      )}
      <p class="note">
        {workspace
          ? 'If you name no commands, the key can run any command in its workspace.'
          : 'A key with no commands, tasks or files can do all that the machine allows. With any of them, it can use only those.'}
      </p>
    </>
  );
}

/** The request's body. A field that was left empty is left out. */
export function wishesIn(fields: FormData): object {
  const text = (name: string): string => String(fields.get(name) ?? '').trim();
  const wishes = {
    allow: text('allow')
      .split(/\s*\n\s*/)
      .filter(Boolean),
    task: text('task').split(/,?\s+/).filter(Boolean),
    files: fields.getAll('files'),
    workspace: text('workspace'),
    hosts: text('hosts'),
    expires: text('expires'),
  };
  return { name: text('name'), ...Object.fromEntries(Object.entries(wishes).filter(([, value]) => value.length > 0)) };
}
