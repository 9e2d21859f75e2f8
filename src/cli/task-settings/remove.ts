import { loadSettingsContext } from '../../base/config/context.ts';
import { isObject } from '../../base/config/json-object.ts';
import { closest } from '../../base/errors/closest.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import { editLayer } from '../../server/settings/edit.ts';
import { openUserFiles } from '../../server/settings/load.ts';
import { requireConsent } from '../consent.ts';
import type { Handler } from '../handler.ts';
import type { TASK_REMOVE } from '../tasks/commands.ts';

export const run: Handler<typeof TASK_REMOVE> = async ({ terminal, shell, cli }, { yes }, [name]) => {
  const context = loadSettingsContext(shell);
  const layers = openUserFiles(context).map(({ path, data }) => {
    const tasks = isObject(data.tasks) ? data.tasks : {};
    return { path, names: Object.keys(tasks), task: tasks[name] };
  });
  const files = layers.filter(({ names }) => names.includes(name)).map(({ path }) => path);
  if (files.length === 0) {
    const meant = closest(
      name,
      layers.flatMap(({ names }) => names),
    );
    const advice = meant ? `Did you mean "${meant}"?` : `See: ${cli} task list`;
    throw new OperatorError(`No task is named "${visible(name)}". ${advice}`);
  }
  const question = `Remove the task ${visible(name)}?`;
  await requireConsent(terminal, { given: yes, question, otherwise: 'Nothing was removed.' });
  // The lower layer first: alone, it would bring back a task that the upper one had changed.
  for (const file of files) await editLayer(context, file, (draft) => draft.removeProperty(['tasks'], name));
  const isService = layers.some(({ task }) => isObject(task) && task.service === true);
  const effect = isService ? 'Its service is stopped.' : 'A run that has begun goes on to its end.';
  terminal.report({ ok: true, name, files }, () => [
    `Removed the task ${visible(name)}. ${effect}`,
    `Its runs are kept: ${cli} task history ${visible(name)}`,
  ]);
  return undefined;
};
