import type { AllowRule } from '../../../core/policy/rule.ts';
import type { Finding } from './trial.ts';

/** The best known of the variables by which a caller can choose code for a program to run. */
const CHOOSES_CODE = [
  /^(?:LD|DYLD)_/,
  /^(?:PATH|HOME|XDG_CONFIG_HOME|SHELL|BASH_ENV|ENV|PAGER|EDITOR|VISUAL|MAKEFLAGS)$/,
  /^(?:NODE_OPTIONS|NODE_PATH|PYTHONPATH|PYTHONHOME|PERL5OPT|PERL5LIB|RUBYOPT|RUBYLIB|JAVA_TOOL_OPTIONS)$/,
  /^GIT_(?:SSH|CONFIG|EXEC_PATH|EXTERNAL_DIFF|PAGER|EDITOR|ASKPASS|DIR)/,
];

export function findRiskyVariable({ details }: AllowRule): Finding | undefined {
  const name = details.env?.accept?.find((accepted) => CHOOSES_CODE.some((pattern) => pattern.test(accepted)));
  if (name === undefined) return undefined;
  return {
    warning: `It accepts ${name}, with which an agent can make a program run other code. Give it a value in "env.set" instead.`,
  };
}
