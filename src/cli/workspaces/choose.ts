// Which workspace a command line is about: one that is declared, or a new one and its name.

import { basename, resolve } from 'node:path';
import { expandHome } from '../../base/config/paths.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { WORKSPACE_NAME, WORKSPACE_NAME_FORM } from '../../core/workspace/settings.ts';
import type { FileSettings } from '../../features/files/settings.ts';
import type { CliContext } from '../context.ts';
import { type Declared, declaredWorkspaces, freeName, keysOfWorkspace, workspacesMeant } from './declared.ts';

/** It leaves room for `-read-only` and a number. */
const LONGEST_STEM = 32;

export interface Choice {
  name: string;
  /** Absolute. */
  folder: string;
  /** Undefined for a new workspace. */
  declared?: Declared;
  /** Why the name is not simply the folder's. */
  remark?: string | undefined;
}

interface Wish {
  /** A folder, or a workspace's name. */
  word: string;
  name?: string | undefined;
  readOnly?: boolean | undefined;
}

export function chooseWorkspace(
  context: CliContext,
  snapshot: Snapshot<FileSettings>,
  { word, name, readOnly }: Wish,
): Choice {
  const all = declaredWorkspaces(snapshot);
  const meant = workspacesMeant(snapshot, word);
  const folder = meant[0]?.root ?? resolve(expandHome(word, context.paths.home));
  // A reviewer gets a workspace of their own, so that the keys of a writable one go on writing.
  const fitting = (readOnly || name !== undefined ? all.filter(({ root }) => root === meant[0]?.root) : meant)
    .filter((other) => (name === undefined || other.name === name) && !(readOnly && other.setting.write))
    .sort((one, other) => Number(other.setting.write) - Number(one.setting.write));
  const declared = fitting.find((other) => other.name === word) ?? onlyOne(fitting);
  if (declared) {
    const isSurprise = !declared.setting.write && !readOnly && ![word, name].includes(declared.name);
    const advice = `It is read-only. For a writable one beside it: ${context.cli} workspace add <folder> --name <name>`;
    return { name: declared.name, folder, declared, remark: isSurprise ? advice : undefined };
  }

  const whyTaken = (wanted: string): string | undefined => {
    const other = all.find((workspace) => workspace.name === wanted);
    if (other) return `the ${other.setting.write ? 'writable' : 'read-only'} workspace at ${other.root} has it`;
    if (Object.hasOwn(snapshot.settings.files, wanted)) return 'an entry of "files" has it';
    // They would enter the new folder.
    const keys = keysOfWorkspace(context.paths, wanted);
    return keys.length ? `keys of an earlier workspace are bound to it (${keys.join(', ')})` : undefined;
  };
  if (name !== undefined) return { name: checkedName(name, whyTaken(name)), folder };
  const wanted = nameFromFolder(folder) + (meant.length ? '-read-only' : '');
  const free = freeName(wanted, (candidate) => whyTaken(candidate) !== undefined);
  const remark = free === wanted ? undefined : `It is not named "${wanted}", since ${whyTaken(wanted)}.`;
  return { name: free, folder, remark };
}

/** Writable ones come first. Two of a kind may differ in what they reach, so neither is guessed. */
function onlyOne([first, second]: readonly Declared[]): Declared | undefined {
  if (!first || first.setting.write !== second?.setting.write) return first;
  throw new OperatorError(
    `${first.root} has several workspaces. Name one, such as "${first.name}" or "${second.name}".`,
  );
}

function checkedName(name: string, whyTaken: string | undefined): string {
  if (!WORKSPACE_NAME.test(name)) throw new OperatorError(`--name is "${name}", but ${WORKSPACE_NAME_FORM}.`);
  if (whyTaken) throw new OperatorError(`The name "${name}" is taken: ${whyTaken}. Choose another.`);
  return name;
}

function nameFromFolder(folder: string): string {
  const unaccented = basename(folder).normalize('NFKD').replace(/\p{M}/gu, '');
  const plain = unaccented.replace(/[^\w.-]+/g, '-').replace(/^[_.-]+/, '');
  return plain.slice(0, LONGEST_STEM).replace(/-+$/, '') || 'workspace';
}
