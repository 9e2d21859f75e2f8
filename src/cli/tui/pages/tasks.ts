import { formatCount } from '../../../base/config/units.ts';
import { paramSignature } from '../../../features/guides/param-signature.ts';
import type { JobView } from '../../../features/jobs/view.ts';
import { ParamError, readValue } from '../../../features/tasks/params.ts';
import type { TaskView } from '../../../features/tasks/view.ts';
import { outcomeOf } from '../../jobs/job-lines.ts';
import { taskPath } from '../../tasks/calls.ts';
import { startsOf } from '../../tasks/task-lines.ts';
import { type Action, action, type Desk, type Page } from '../page.ts';
import { lineOfText, yesOrNo } from '../questions.ts';
import { clip, paragraph, type Row, styled } from '../rows.ts';
import { Table } from '../table.ts';
import { OutputPage } from './output.ts';
import { clockOf, outcomeSpan } from './run-facts.ts';

export class TasksPage implements Page {
  readonly #desk: Desk;
  readonly #table = new Table<TaskView>(
    ({ name }) => name,
    [
      { title: 'NAME', most: 24, cell: ({ name }) => name },
      { title: 'LAST RUN', most: 18, cell: ({ lastRun }) => (lastRun ? outcomeSpan(lastRun) : '-') },
      { title: 'AT', most: 12, cell: ({ lastRun }) => (lastRun ? clockOf(lastRun.createdAt) : '-') },
      { title: 'NEXT', most: 12, cell: ({ nextRun }) => (nextRun ? clockOf(nextRun) : '-') },
      { title: 'STARTS', cell: startsOf },
    ],
  );

  constructor(desk: Desk) {
    this.#desk = desk;
  }

  async refresh(): Promise<void> {
    this.#table.show((await this.#desk.client.ask<{ tasks: TaskView[] }>({ path: '/api/tasks' }, 'tasks')).tasks);
  }

  draw(width: number, height: number): Row[] {
    const { description, params = {} } = this.#table.chosen ?? {};
    const signature = paramSignature(params);
    const below = [
      ...(description ? paragraph(description, width) : []),
      ...(signature ? [[styled('dim', ` Parameters: ${signature}`)]] : []),
    ];
    const whenEmpty = `There are no tasks. See: ${this.#desk.context.cli} task add --help, or task import --help`;
    return this.#table.draw(width, height, whenEmpty, below);
  }

  actions(): Action[] {
    const task = this.#table.chosen;
    if (!task) return [];
    const { name, lastRun, service } = task;
    const desk = this.#desk;
    return [
      ...this.#table.actions(),
      ...(lastRun ? [action('enter', 'last output', () => desk.open(new OutputPage(desk, lastRun.id)))] : []),
      service
        ? action('r', 'restart', () => desk.ask(yesOrNo(`Restart ${name}?`, () => this.#control(name, 'restart'))))
        : action('r', 'run', () => this.#askForNext(task, {})),
      action('s', 'stop', () => desk.ask(yesOrNo(`Stop ${name}?`, () => this.#control(name, 'stop')))),
    ];
  }

  /** Asks for each parameter in turn, and then whether to run. */
  #askForNext(task: TaskView, values: Readonly<Record<string, string>>): void {
    const next = Object.entries(task.params).find(([name]) => !Object.hasOwn(values, name));
    if (!next) {
      const given = Object.entries(values).map(([name, value]) => `${name}=${JSON.stringify(value)}`);
      const question = `Run ${task.name}${given.length ? ` with ${clip(given.join(' '), 100)}` : ''}?`;
      this.#desk.ask(yesOrNo(question, () => this.#run(task.name, values)));
      return;
    }
    const [name, param] = next;
    const fallback = param.default !== undefined && `Empty means ${JSON.stringify(param.default)}.`;
    const question = [`${task.name} takes ${paramSignature({ [name]: param })}.`, fallback, param.description];
    const submit = (line: string): string | undefined => {
      try {
        this.#askForNext(task, { ...values, [name]: readValue(name, param, line || param.default) });
        return undefined;
      } catch (error) {
        if (error instanceof ParamError) return `No: ${error.message}.`;
        throw error;
      }
    };
    this.#desk.ask(lineOfText(question.filter(Boolean).join(' '), submit));
  }

  #run(name: string, params: Readonly<Record<string, string>>): void {
    const desk = this.#desk;
    desk.perform(`Starting ${name}…`, async () => {
      const job = await desk.client.job({ method: 'POST', path: taskPath(name, 'run'), body: { params, wait: 0 } });
      if (desk.isInFront(this)) desk.open(new OutputPage(desk, job.id));
      return `${name} is job ${job.id}.`;
    });
  }

  #control(name: string, verb: 'stop' | 'restart'): void {
    const { client } = this.#desk;
    this.#desk.perform(`${verb === 'stop' ? 'Stopping' : 'Restarting'} ${name}…`, async () => {
      const { jobs } = await client.ask<{ jobs: JobView[] }>({ method: 'POST', path: taskPath(name, verb) }, 'jobs');
      if (verb === 'restart') return `Restarted ${name}: ${jobs.map(outcomeOf).join(', ')}.`;
      return jobs.length ? `Stopped ${formatCount(jobs.length, 'run')} of ${name}.` : `${name} had no run to end.`;
    });
  }
}
