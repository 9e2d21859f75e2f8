import { messageOf } from '../../../base/errors/causes.ts';
import { parseSchedule } from '../../../features/tasks/schedule/schedule.ts';

const WORDS = ['@reboot', '@hourly', '@daily', '@midnight', '@weekly', '@monthly', '@yearly', '@annually'];
const FIELDS = [
  { name: 'minute', value: '\\d+', size: 60 },
  { name: 'hour', value: '\\d+', size: 24 },
  { name: 'day of the month', value: '\\d+', size: 31 },
  { name: 'month', value: '\\d+|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec', size: 12 },
  { name: 'day of the week', value: '\\d+|sun|mon|tue|wed|thu|fri|sat', size: 7 },
];

/** A line's time fields as a task's `cron`. It takes only what cron does: `L` or `@every` never ran there. */
export function readSchedule(written: string): { cron: string } | { why: string } {
  const words = written.toLowerCase().split(/[ \t]+/);
  const [first = ''] = words;
  if (first.startsWith('@'))
    return WORDS.includes(first) ? { cron: first } : { why: `its @ word is none of ${WORDS.join(', ')}` };

  const fields: string[] = [];
  for (const [index, { name, value, size }] of FIELDS.entries()) {
    const field = words[index] ?? '';
    if (/^[\d,/]*~[\d,/]*$/.test(field)) return { why: `its ${name} is chosen at random, by ~; write a fixed one` };
    const item = new RegExp(`^(\\*|(${value})(-(${value}))?)(/\\d+)?$`);
    if (!field.split(',').every((part) => item.test(part)))
      return { why: `its ${name} (field ${index + 1} of 5) is not a number, a range, a list or *` };
    // To cron a step past the field's end, as in */90, leaves the first value. A task's schedule refuses it.
    fields.push(field.replace(/\/(\d+)/g, (_, step: string) => `/${Math.min(Number(step), size)}`));
  }
  const cron = fields.join(' ');
  try {
    parseSchedule(cron, undefined);
    return { cron };
  } catch (error) {
    return { why: `"${cron}" is not a schedule: ${messageOf(error)}` };
  }
}
