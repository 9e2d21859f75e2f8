// Which network a command joins, and what the settings grant that network later on, while the command runs.

import { resolve } from 'node:path';
import { ownValue } from '../../../base/config/json-object.ts';
import type { LiveSettings } from '../../../base/config/live-settings.ts';
import { expandHome } from '../../../base/config/paths.ts';
import { jsonDigest } from '../../../base/system/json-digest.ts';
import type { Host } from '../../gate/host.ts';
import type { GatePermit } from '../../gate/verdict.ts';
import type { Rule } from '../../policy/rule.ts';
import type { Snapshot } from '../../snapshot.ts';
import { type Sandbox, sandboxFor } from '../choose-sandbox.ts';
import type { Confinement, PrivateNetwork } from '../confiner.ts';
import { writableFolders } from '../writable-folders.ts';
import type { NetworkSetting } from './settings.ts';

/** All that stays the same of a network while its list changes. */
export type NetworkIdentity = Omit<PrivateNetwork, 'hosts'>;

/** The task and the rules that made a sandbox, by names that outlast an edit of their lists. */
export interface NetworkSources {
  task: string | undefined;
  allowRule: string[];
  askRule: string[];
  matchingAskRules: string[];
  missedRules: string[];
}

/** A server's view of the settings as they are now. */
export interface NetworkGrants {
  /** Undefined while the settings are invalid. */
  grantOf(network: NetworkIdentity): NetworkSetting | undefined;
  untrusted(): string[];
  onChange(listener: () => void): void;
}

type NetworkTerms = Partial<Omit<GatePermit, 'sandbox'>> & { sandbox: Sandbox; owner?: string };

const TASK_PREFIX = 'task:';

export function networkOf(snapshot: Snapshot, terms: NetworkTerms): Confinement['network'] {
  const { sandbox, workspace, rule, owner } = terms;
  if (sandbox.network === true) return true;
  const hosts = sandbox.network || [];
  if (workspace) {
    return { id: workspaceId(snapshot, workspace.name, workspace.setting.path), hosts, workspace: workspace.name };
  }
  if (hosts.length === 0) return false;
  const sources = sourcesOf(snapshot, terms);
  return { id: digestOf([owner, rule, sources]), hosts, rule, sources };
}

export function networkGrants(host: Host, settings: LiveSettings<Snapshot>): NetworkGrants {
  return {
    grantOf(network) {
      const snapshot = settings.refresh();
      return snapshot.fault ? undefined : grantIn(snapshot, network);
    },
    untrusted: () => writableFolders(host, settings.current),
    onChange: (listener) => void settings.on('change', listener),
  };
}

export function digestOf(value: unknown): string {
  return jsonDigest(value, 'hex').slice(0, 24);
}

/** With the folder in it, a network never passes from one project to the next of that name. */
function workspaceId({ policy }: Snapshot, name: string, path: string): string {
  return digestOf([name, resolve(expandHome(path, policy.home))]);
}

function grantIn(snapshot: Snapshot, { id, workspace, sources }: NetworkIdentity): NetworkSetting {
  if (workspace === undefined) return sources !== undefined && grantOfSources(snapshot, sources);
  const setting = ownValue(snapshot.settings.workspaces, workspace);
  return setting !== undefined && workspaceId(snapshot, workspace, setting.path) === id && setting.network;
}

function sourcesOf({ policy: { allow, ask } }: Snapshot, terms: NetworkTerms): NetworkSources {
  const { task, rule, allowRule, askRule, matchingAskRules = [], missedRules = [] } = terms;
  const namesOfConfining = (rules: readonly Rule[], list: readonly Rule[]): string[] =>
    rules.filter(({ details }) => details.sandbox !== undefined).map((one) => nameOf(one, list));
  return {
    task: task && rule?.slice(TASK_PREFIX.length),
    allowRule: allowRule ? [nameOf(allowRule, allow)] : [],
    askRule: namesOfConfining(askRule ? [askRule] : [], ask),
    matchingAskRules: namesOfConfining(matchingAskRules, ask),
    missedRules: namesOfConfining(missedRules, allow),
  };
}

/** The sandbox is chosen anew, as the gate chose it. If one of its sources is gone, nothing is granted. */
function grantOfSources(snapshot: Snapshot, sources: NetworkSources): NetworkSetting {
  const { allow, ask } = snapshot.policy;
  const task = sources.task === undefined ? undefined : snapshot.tasks.get(sources.task);
  const allowRules = findNamed(sources.allowRule, allow);
  const askRules = findNamed(sources.askRule, ask);
  const matchingAskRules = findNamed(sources.matchingAskRules, ask);
  const missedRules = findNamed(sources.missedRules, allow);
  if (!allowRules || !askRules || !matchingAskRules || !missedRules) return false;
  if (sources.task !== undefined && !task) return false;
  const permit = { allowRule: allowRules[0], askRule: askRules[0], matchingAskRules, missedRules };
  return sandboxFor(snapshot, task ? { ...permit, task } : permit)?.network ?? false;
}

/** Undefined if a name fits none. */
function findNamed<Kind extends Rule>(names: readonly string[], list: readonly Kind[]): Kind[] | undefined {
  const found = names.map((name) =>
    list.filter((rule) => name.startsWith(plainNameOf(rule)) && name === nameOf(rule, list)),
  );
  return found.every((rules) => rules.length > 0) ? found.flat() : undefined;
}

/** Rules with the same words are told apart by the rest of their settings. */
function nameOf(rule: Rule, list: readonly Rule[]): string {
  const hasTwin = list.some((other) => other !== rule && other.text === rule.text && other.source === rule.source);
  return plainNameOf(rule) + (hasTwin ? digestOf({ ...rule.details, sandbox: undefined }) : '');
}

function plainNameOf({ source, text }: Rule): string {
  return `${source} ${text}\n`;
}
