import { OperatorError } from '../../../base/errors/operator-error.ts';
import { quoteWords } from '../../../core/policy/syntax.ts';
import { type GuideFacts, guideFiles } from './guide.ts';
import { starterCode } from './starter-code.ts';

export interface Blueprint extends GuideFacts {
  type: 'skill' | 'exec' | 'trusted';
  invoke: 'exec' | 'run';
  /** The folder of this installation. */
  root: string;
}

export interface Scaffold {
  settings: object;
  files: Record<string, string>;
}

export function scaffoldPlugin(blueprint: Blueprint): Scaffold {
  const { type, command, invoke, flags } = blueprint;
  const hasCode = type !== 'skill';
  const settings = {
    plugin: { type, command, ...(hasCode && { invoke, apiVersion: 1 }) },
    exec: { allow: flags.map((flag) => exactRule(command, flag)) },
  };
  const files = {
    'settings.json': `${JSON.stringify(settings, null, 2)}\n`,
    ...guideFiles(blueprint),
    ...(hasCode && { 'index.js': starterCode(blueprint) }),
  };
  return { settings, files };
}

function exactRule(command: string, flag: string): string {
  const rule = quoteWords([command, flag]);
  if (!rule) throw new OperatorError(`No rule can spell ${command}. Link to it under a name without quotes.`);
  return rule;
}
