import { Router } from 'express';
import { ownValue } from '../../base/config/json-object.ts';
import { isAtBoot } from '../../features/tasks/schedule/schedule.ts';
import { taskControlRoutes, taskRoutes } from '../http/routes/tasks.ts';
import type { ConsoleParts } from './parts.ts';
import { rowOf } from './run-rows.ts';
import type { TaskDetail } from './shapes.ts';

const RECENT_RUNS = 10;

export function consoleTaskRoutes(parts: ConsoleParts): Router {
  const { tasks, jobs, keyring, settings } = parts;
  return Router()
    .get('/', (_request, response) => {
      const details = tasks.list(keyring.operator).map((task): TaskDetail => {
        const { args = [] } = ownValue(settings.current.settings.tasks, task.name) ?? {};
        const recent = jobs.ledger.page({ task: task.name, limit: RECENT_RUNS }).jobs.map(rowOf);
        return { ...task, args, isAtBoot: isAtBoot(task.cron ?? ''), recent };
      });
      response.json({ tasks: details });
    })
    .use(taskRoutes(parts), taskControlRoutes(parts));
}
