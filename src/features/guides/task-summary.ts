import type { Param } from '../tasks/params.ts';
import type { OfferedTask } from '../tasks/view.ts';
import { blocks, bulletList, codeSpan, described, jsonBlock } from './markdown-text.ts';
import { paramSignature } from './param-signature.ts';

export interface TaskSummary {
  markdown: string;
  /** `omitted` counts the tasks that did not fit, and `more` is where to find them. */
  list: {
    tasks: { name: string; description?: string; params?: string; ask?: true }[];
    omitted?: number;
    more: string;
  };
  /** A request that starts one of them. */
  example: { url: string; body: object };
}

const LONGEST_EXAMPLE_BYTES = 160;

/** The list takes at most `room` bytes: with details if all tasks fit so, and else as many names as fit. */
export function summarizeTasks(tasks: readonly [OfferedTask, ...OfferedTask[]], room: number): TaskSummary {
  const details = bulletList(tasks.map(taskItem));
  const isDetailed = Buffer.byteLength(details) <= room;
  const shown = isDetailed ? tasks : namesThatFit(tasks, room);
  const omitted = tasks.length - shown.length;
  const names = shown.map(({ name }) => codeSpan(name)).join(', ') + (omitted ? ` (${omitted} more)` : '');
  const example = exampleFor(tasks);
  return {
    markdown: blocks(
      isDetailed ? details : `${names}. \`GET /api/tasks\` describes each.`,
      isDetailed && details.includes('?:') && 'A `?` marks an optional parameter.',
      `Start one only when your work calls for it. Send \`POST ${example.url}\` with:`,
      jsonBlock(example.body),
    ).trimEnd(),
    list: {
      tasks: shown.map(({ name, description, params, ask }) =>
        isDetailed
          ? { name, description, params: paramSignature(params) || undefined, ask: ask || undefined }
          : { name },
      ),
      ...(omitted > 0 && { omitted }),
      more: '/api/tasks',
    },
    example,
  };
}

function taskItem({ name, description, params, ask, startsOn }: OfferedTask): string {
  const signature = paramSignature(params);
  const notes = [
    codeSpan(name),
    signature && codeSpan(`{${signature}}`),
    ask && '(needs approval)',
    startsOn && `(starts by itself on ${codeSpan(startsOn)})`,
  ];
  return described(notes.filter(Boolean).join(' '), description);
}

function namesThatFit(tasks: readonly OfferedTask[], room: number): OfferedTask[] {
  let left = room - ' (1000 more). `GET /api/tasks` describes each.'.length;
  return tasks.filter(({ name }) => {
    left -= `\`${name}\`, `.length;
    return left >= 0;
  });
}

/** Of the task that leaves the reader least to fill in. */
function exampleFor(tasks: readonly [OfferedTask, ...OfferedTask[]]): TaskSummary['example'] {
  const required = ({ params }: OfferedTask): [string, Param][] =>
    Object.entries(params).filter(([, param]) => param.default === undefined);
  const blanks = (task: OfferedTask): number => required(task).filter(([, param]) => !param.enum).length;
  const task = tasks.reduce((best, other) => (blanks(other) < blanks(best) ? other : best));
  const params = Object.fromEntries(required(task).map(([name, param]) => [name, sampleOf(name, param)]));
  const fits = Buffer.byteLength(jsonBlock(params)) <= LONGEST_EXAMPLE_BYTES;
  return { url: `/api/tasks/${task.name}/run`, body: { params: fits ? params : { '<name>': '<value>' } } };
}

function sampleOf(name: string, { type, enum: choices }: Param): unknown {
  return choices?.[0] ?? { string: `<${name}>`, integer: 1, boolean: false }[type];
}
