import type { JsonFile } from '../../../base/config/json-file.ts';
import { OperatorError } from '../../../base/errors/operator-error.ts';
import type { Settings } from '../../../server/settings/schema.ts';
import { type Earlier, findEarlier, markOf } from './earlier-imports.ts';
import { Mail } from './mail.ts';
import { freeName, nameFor } from './names.ts';
import { type Entry, parseCrontab, type Refusal } from './parse.ts';
import type { Crontab } from './source.ts';
import { findObstacle, type ImportedTask, type Owner, taskOf } from './task.ts';
import { withUserColumn } from './user-column.ts';

const MAX_ENTRIES = 200;
const USER_COLUMN =
  'it seems to name a user, as a system crontab does; tasks run as you, so take that column out if that will do';

export interface Addition {
  name: string;
  entry: Entry;
  task: ImportedTask;
}

export interface ImportPlan {
  additions: Addition[];
  mail: Mail;
  present: (Earlier & { line: number })[];
  refusals: Refusal[];
}

/** What an import would do. `settings` are what `files` make. */
export function planImport(crontab: Crontab, owner: Owner, settings: Settings, files: readonly JsonFile[]): ImportPlan {
  const { entries, refusals } = takeEntries(crontab, owner);
  const earlier = findEarlier(entries, settings.tasks, files);
  const taken = new Set(Object.keys(settings.tasks));
  const plan: ImportPlan = { additions: [], mail: new Mail(settings.notifiers, owner.name), present: [], refusals };
  for (const entry of entries) {
    const known = earlier.get(entry);
    if (known) {
      plan.present.push({ line: entry.line, ...known });
      continue;
    }
    const name = freeName(nameFor(entry.command), taken);
    taken.add(name);
    const task = { ...taskOf(entry, owner), notifyOnFailure: plan.mail.notifiersFor(entry) };
    plan.additions.push({ name, entry, task });
  }
  return plan;
}

function takeEntries({ text, isSystemFile }: Crontab, owner: Owner): { entries: Entry[]; refusals: Refusal[] } {
  const { entries: all, refusals } = parseCrontab(text);
  if (all.length > MAX_ENTRIES)
    throw new OperatorError(`The crontab has ${all.length} commands. Import at most ${MAX_ENTRIES} at a time.`);
  const ofSystem = isSystemFile ? all : withUserColumn(all, owner.name);
  const byMark = new Map<string, Entry>();
  for (const entry of all) {
    const mark = markOf(entry);
    const twin = byMark.get(mark);
    const why = ofSystem.includes(entry)
      ? USER_COLUMN
      : (findObstacle(entry, owner) ?? (twin && `it repeats line ${twin.line}`));
    if (why) refusals.push({ line: entry.line, why });
    else byMark.set(mark, entry);
  }
  return { entries: [...byMark.values()], refusals: refusals.sort((one, other) => one.line - other.line) };
}
