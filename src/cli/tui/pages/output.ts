import { formatSize } from '../../../base/config/units.ts';
import { hasEnded } from '../../../features/jobs/job.ts';
import type { LogName } from '../../../features/jobs/output/segments.ts';
import type { ScreenView } from '../../../features/jobs/terminal/input-schemas.ts';
import type { JobView } from '../../../features/jobs/view.ts';
import { jobPath } from '../../jobs/client.ts';
import { type Action, action, type Desk, type Page } from '../page.ts';
import { paragraph, type Row, rule, styled, wrap } from '../rows.ts';
import { Scroller } from '../scroller.ts';
import { type LogTail, readable, readTail } from './log-tail.ts';
import { commandOf, killActions, outcomeSpan, tookOf } from './run-facts.ts';

/** One run and the end of its output. While the operator has scrolled up, the text stands still. */
export class OutputPage implements Page {
  readonly #desk: Desk;
  readonly #id: string;
  readonly #scroller = new Scroller();
  readonly #tails: Partial<Record<LogName, LogTail>> = {};
  #run: JobView | undefined;
  #chosenStream: LogName | undefined;
  #isFollowing = true;
  #wrapped: { tail: LogTail | undefined; width: number; rows: string[] } | undefined;

  constructor(desk: Desk, id: string) {
    this.#desk = desk;
    this.#id = id;
  }

  /** A run that has printed only errors shows those. Blank lines do not count as output. */
  get #stream(): LogName {
    const { stdout, stderr } = this.#tails;
    const hasOutput = stdout?.lines.some((line) => line.trim() !== '');
    return this.#chosenStream ?? (stderr && !hasOutput ? 'stderr' : 'stdout');
  }

  async refresh(): Promise<void> {
    const run = await this.#desk.client.job({ path: jobPath(this.#id, '', { maxBytes: 0 }) });
    for (const stream of ['stdout', 'stderr'] as const) {
      const end = sizeOf(run, stream);
      if (run.mode || !this.#isFollowing || end === (this.#tails[stream]?.end ?? 0)) continue;
      const tail = await this.#read(run, stream, end);
      if (this.#isFollowing) this.#tails[stream] = tail;
    }
    this.#run = run;
  }

  draw(width: number, height: number): Row[] {
    const run = this.#run;
    if (!run) return [[], [' Loading…']];
    const facts = [tookOf(run), run.task && `task ${run.task}`, run.key && `key ${run.key}`, run.tags.join(',')];
    const head: Row[] = [
      [' ', styled('bold', commandOf(run))],
      [' ', outcomeSpan(run), styled('dim', ['', run.id, ...facts.filter(Boolean)].join('  '))],
      ...(run.memo ? [[' Memo: ', run.memo]] : []),
      ...(run.message ? paragraph(run.message, width, 'yellow').slice(0, 2) : []),
    ].slice(0, Math.max(1, height - 3));
    if (run.mode) return [...head, rule(width), ...paragraph('The output of /api/exec is not kept.', width, 'dim')];

    const rows = this.#rowsAt(width - 1);
    if (this.#isFollowing) this.#scroller.top = rows.length;
    const shown = this.#scroller.slice(rows, height - head.length - 1);
    const progress = this.#isFollowing ? !hasEnded(run) && 'following' : `paused, ${this.#scroller.position}`;
    const label = [this.#stream, formatSize(sizeOf(run, this.#stream)), progress].filter(Boolean).join(', ');
    return [...head, rule(width, label, this.#isFollowing ? 'dim' : 'yellow'), ...shown.map((row) => [' ', row])];
  }

  actions(): Action[] {
    const run = this.#run;
    const other = this.#stream === 'stdout' ? 'stderr' : 'stdout';
    const follow = (): void => {
      this.#isFollowing = true;
    };
    const showOther = (): void => {
      this.#chosenStream = other;
      follow();
    };
    return [
      ...this.#scroller.actions(() => {
        this.#isFollowing = this.#scroller.isAtEnd;
      }),
      ...(this.#isFollowing ? [] : [action('f', 'follow', follow)]),
      ...(run && this.#tails[other] ? [action('e', `${other} (${formatSize(sizeOf(run, other))})`, showOther)] : []),
      ...killActions(this.#desk, run),
    ];
  }

  async #read(run: JobView, stream: LogName, end: number): Promise<LogTail> {
    const { client } = this.#desk;
    if (!run.terminal) return readTail(client, run.id, stream, end);
    const { text } = await client.ask<ScreenView>({ path: jobPath(run.id, '/screen') }, 'text');
    return { end, isCut: false, lines: text.split('\n').map(readable) };
  }

  #rowsAt(width: number): string[] {
    const tail = this.#tails[this.#stream];
    if (this.#wrapped && this.#wrapped.tail === tail && this.#wrapped.width === width) return this.#wrapped.rows;
    const note = tail?.isCut ? [`[For earlier output: ${this.#desk.context.cli} job tail -n <lines> ${this.#id}]`] : [];
    const rows = [...note, ...(tail?.lines ?? [])].flatMap((line) => wrap(line, width));
    this.#wrapped = { tail, width, rows };
    return rows;
  }
}

function sizeOf(run: JobView, stream: LogName): number {
  return stream === 'stdout' ? run.outputBytes : run.stderrBytes;
}
