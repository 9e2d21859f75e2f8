// Keeps `readOnly`, `hide` and a workspace's defaults, for bubblewrap and containers alike.
//
// Invariants: whatever is put into the operator's folders is in the ledger first; it is taken out only while no command
// can be running there; and no mount that a running command could redirect is left to be followed on the machine.

import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../base/errors/causes.ts';
import { identityOf } from '../../paths/real-folder.ts';
import { findHiddenEntries } from '../../workspace/git/hidden-entries.ts';
import { setSkipped } from '../../workspace/git/index-file.ts';
import { provideGitSettings } from '../../workspace/git/inside.ts';
import { noteFirstPointer } from '../../workspace/git/linked-worktree.ts';
import type { Survey } from '../../workspace/survey.ts';
import type { Workspace } from '../../workspace/workspace.ts';
import { type Confinement, type ConfinerParts, type GuardTerms, SandboxError } from '../confiner.ts';
import type { Mount, MountTable } from '../mounts/mount-table.ts';
import { SandboxNotReady } from '../preparations.ts';
import { realPathIfAny } from '../writable-folders.ts';
import { layOutGuards } from './guarded-layout.ts';
import { type Launch, Ledger } from './ledger.ts';
import { findUnsettled, holdingsOf, onlyNarrows } from './settled.ts';
import { guardOfLink, makePlaceholder } from './traces.ts';

const ROUND_MS = 2000;
const RETRY_MS = 250;

export class Guards {
  readonly #ledger: Ledger;
  readonly #warn: (message: string) => void;
  readonly #warnedOf = new Set<string>();
  #timer: NodeJS.Timeout | undefined;

  constructor({ paths, onWarning = () => {} }: Pick<ConfinerParts, 'paths' | 'onWarning'>) {
    this.#warn = onWarning;
    this.#ledger = new Ledger(paths.guardsFile, onWarning);
  }

  /** The confinement for a launch. It throws a `SandboxError`, a `PathError` or `SandboxNotReady`. */
  apply(confinement: Confinement, terms: GuardTerms, cwd: string): Confinement {
    const { workspace } = terms;
    const ledger = this.#ledger;
    this.watch();
    if (workspace) noteFirstPointer(workspace);
    const links = ledger.keptLinks([
      ...confinement.write.flatMap(realPathIfAny),
      ...(workspace ? [workspace.root] : []),
    ]);
    for (const link of links) ledger.restore(link);

    const { table, plain, plan, survey, folders } = layOutGuards(confinement, terms, cwd, links.map(guardOfLink));
    const placeholders = [...plan.placeholders.values()];
    ledger.addTraces([...plan.links, ...placeholders]);
    for (const placeholder of placeholders) makePlaceholder(placeholder);

    const mounts = table.mounts().filter(({ path, source }) => path === source);
    const unsettled = this.#findUnsettled(confinement, terms, table, mounts);
    for (const mount of unsettled.filter((one) => onlyNarrows(table, one))) table.put({ ...mount, isUnsettled: true });
    if (workspace && survey) table.put(this.#prepareGit(workspace, survey, mounts));
    const marks =
      folders.length > 0 &&
      ledger.addLaunch({ folders, holdings: holdingsOf(mounts, unsettled), workspace: workspace?.name });
    const guardMounts = table.mounts().filter((mount) => !plain.has(mount));
    return { ...confinement, guardMounts, marks: { ...confinement.marks, ...marks } };
  }

  #findUnsettled(confinement: Confinement, terms: GuardTerms, table: MountTable, mounts: Mount[]): Mount[] {
    const among = (launches: readonly Launch[]): Mount[] =>
      findUnsettled(
        mounts,
        launches.map(({ holdings }) => holdings),
        terms.rivals,
      );
    const certain = among([]);
    // As a rule every command has the same mounts, and then nobody needs to look at the machine's processes.
    const isDoubtful = among(this.#ledger.launches()).length > certain.length;
    const running = isDoubtful ? this.#ledger.findRunning() : [];
    const unsettled = isDoubtful ? among(this.#ledger.launches()) : certain;

    const grant = terms.workspace && unsettled.find((mount) => needsSource(mount) && !onlyNarrows(table, mount));
    const isStuck = grant !== undefined || (confinement.container !== undefined && unsettled.some(needsSource));
    if (!isStuck) return unsettled;
    const contested = certain.find(needsSource);
    if (confinement.container && contested) {
      throw new SandboxError(
        `a container cannot protect ${contested.path}, since a rule, task or workspace with other guards may write there`,
      );
    }
    // A command that only counts as starting has most likely ended.
    if (among(running).length < unsettled.length) throw new SandboxNotReady(sleep(RETRY_MS));
    if (grant) throw new SandboxError(`a running command could swap ${grant.path} for a link; stop it first`);
    return unsettled;
  }

  #prepareGit(workspace: Workspace, survey: Survey, mounts: readonly Mount[]): Mount {
    const hidden = mounts.filter(({ kind }) => kind.startsWith('hidden')).map(({ path }) => path);
    for (const entries of survey.repositories.flatMap((repository) => findHiddenEntries(repository, hidden))) {
      this.#ledger.addTraces([entries]);
      try {
        setSkipped(entries.path, entries.hash, entries.names, true);
      } catch {
        // Git is at work, or the index is not ours to write. The files stay hidden, and the next command tries again.
      }
    }
    const made = new Set(this.#ledger.traces.filter(({ kind }) => kind === 'placeholder').map(({ path }) => path));
    const placeholders = mounts.filter(({ path, kind }) => kind === 'read' && made.has(path)).map(({ path }) => path);
    return provideGitSettings(workspace, survey, [...hidden, ...placeholders]);
  }

  /** Looks after the ledger for as long as it holds anything. */
  watch(): void {
    this.#timer ??= setInterval(() => this.sweep(), ROUND_MS).unref();
  }

  /** `isOver` names the launches of which no command is still starting. */
  sweep(isOver?: (launch: Launch) => boolean): void {
    try {
      for (const launch of this.#ledger.findRunning(isOver)) this.#warnOfLostMounts(launch);
      this.#ledger.sweep();
      this.#ledger.save();
    } catch (error) {
      this.#warnOnce(`Placeholders cannot be cleared away: ${messageOf(error)}`);
    }
    if (!this.#ledger.isEmpty) return;
    this.#warnedOf.clear();
    this.#stopWatching();
  }

  close(): void {
    this.sweep(() => true);
    this.#stopWatching();
  }

  #stopWatching(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #warnOfLostMounts({ holdings }: Launch): void {
    for (const [path, { kind, identity }] of Object.entries(holdings)) {
      if (kind === 'write' || identity === undefined || identity === identityOf(path)) continue;
      this.#warnOnce(`${path} was replaced, so the commands that were running can read and write it until they end.`);
    }
  }

  #warnOnce(message: string): void {
    if (!this.#warnedOf.has(message)) this.#warn(message);
    this.#warnedOf.add(message);
  }
}

function needsSource({ kind }: Mount): boolean {
  return kind === 'read' || kind === 'write';
}
