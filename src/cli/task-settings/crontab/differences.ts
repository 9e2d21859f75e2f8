import { formatSize, formatSome } from '../../../base/config/units.ts';
import { isAtBoot } from '../../../features/tasks/schedule/schedule.ts';
import type { Settings } from '../../../server/settings/schema.ts';
import type { Addition, ImportPlan } from './plan.ts';

/** Where these tasks will not do just what cron did, and what the operator might not expect. */
export function differencesOf({ additions, mail }: ImportPlan, { exec, jobs }: Settings, cli: string): string[] {
  if (additions.length === 0) return [];
  const about = (applies: (addition: Addition) => unknown, text: string): string | false => {
    const names = additions.filter(applies).map(({ name }) => name);
    return names.length > 0 && `${formatSome(names, 3)}: ${text}`;
  };
  const parallelism = additions.find(({ task }) => task.parallelism)?.task.parallelism;
  const general = [...Object.keys(exec.env.set ?? {}), ...(exec.env.pass ?? []), ...(exec.env.secret ?? [])];
  return [
    about(
      ({ task }) => task.notifyOnFailure?.length,
      'cron mailed whatever a run printed. A task mails only when it fails, with its last lines of output, and when it ' +
        `recovers. The mail goes by SMTP to localhost, unless you give the notifier a "host". Try it: ${cli} notify test`,
    ),
    about(({ task }) => task.notifyOnFailure?.length === 0, 'MAILTO is empty, so "notifyOnFailure" is too.'),
    about(
      ({ entry }) => mail.unaddressed.includes(entry.line),
      'MAILTO or MAILFROM is not a list of plain addresses, so no mail is set up.',
    ),
    about(
      ({ entry }) => !entry.variables.has('MAILTO'),
      `with no MAILTO, cron mailed the output to your local mailbox. A task keeps it for: ${cli} task logs <name>`,
    ),
    about(({ task }) => isAtBoot(task.cron), '@reboot first fires after the next boot, once the server runs.'),
    about(({ task }) => task.timezone, "the times are in CRON_TZ, as cronie has it. Debian's cron ignores CRON_TZ."),
    about(({ entry }) => entry.variables.has('RANDOM_DELAY'), 'RANDOM_DELAY delays nothing here.'),
    about(({ task }) => task.stdin, 'a bare % ends the command, as in cron, and the rest is its input.'),
    about(
      ({ entry }) => [...entry.variables].some(([name, value]) => /PATH$/.test(name) && /[$~]/.test(value)),
      'a $ or ~ in a PATH line stays as it is written, as in cron.',
    ),
    about(
      ({ task }) => task.env.secret,
      'variables that look secret are copied to settings.json, and masked in output.',
    ),
    exec.sandbox !== false && 'They run outside exec.sandbox, as they did under cron: each has "sandbox": false.',
    general.length > 0 && `They also get the variables of exec.env: ${formatSome(general, 5)}.`,
    `They have no time limit, but share ${jobs.maxRunning} job slots, and a run is stopped at ${formatSize(jobs.maxLogBytes)} of output.` +
      (parallelism ? ` While ${parallelism} runs of one task overlap, a further one is skipped.` : ''),
    `They fire only while the server runs. To have it start by itself: ${cli} service install`,
  ].filter((text) => typeof text === 'string');
}
