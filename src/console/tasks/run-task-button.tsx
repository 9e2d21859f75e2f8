import type { VNode } from 'preact';
import type { TaskDetail } from '../../doors/console/shapes.ts';
import type { Param } from '../../features/tasks/params.ts';
import { runLink } from '../data/route.ts';
import { useServices } from '../data/services.ts';
import { DialogButton } from '../ui/dialog.tsx';
import { Arguments } from '../ui/text.tsx';

export function RunTaskButton({ task: { name, args, params } }: { task: TaskDetail }): VNode {
  const { client } = useServices();
  // The server reads "3" and "true" as the parameter's type asks.
  async function run(fields: FormData): Promise<void> {
    const { id } = await client.post<{ id: string }>(`/tasks/${name}/run`, {
      params: Object.fromEntries(fields),
      wait: 0,
    });
    location.hash = runLink(id);
  }
  return (
    <DialogButton label="Run now…" name={`Run now: ${name}`} title={`Run ${name}`} verb="Run" onSubmit={run}>
      <Arguments args={args} />
      {Object.entries(params).map(([field, param]) => (
        <ParamField key={field} name={field} param={param} />
      ))}
    </DialogButton>
  );
}

function ParamField({ name, param }: { name: string; param: Param }): VNode {
  const choices = param.enum ?? (param.type === 'boolean' ? [true, false] : undefined);
  const preset = param.default?.toString();
  const help = [
    param.description,
    param.type === 'integer' && 'A whole number',
    param.pattern && `Must match ${param.pattern}`,
  ]
    .filter(Boolean)
    .join(' · ');
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: either branch is a control
    <label>
      {name}
      {choices ? (
        <select name={name} required={preset === undefined}>
          {preset === undefined && <option value="">Choose…</option>}
          {choices.map(String).map((choice) => (
            <option key={choice} value={choice} selected={choice === preset || undefined}>
              {choice}
            </option>
          ))}
        </select>
      ) : (
        <input
          name={name}
          pattern={param.type === 'integer' ? '-?\\d+' : undefined}
          defaultValue={preset}
          required={preset === undefined}
          autoCapitalize="off"
          autoComplete="off"
        />
      )}
      {help && <span class="note">{help}</span>}
    </label>
  );
}
