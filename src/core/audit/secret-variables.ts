import type { Environment } from '../../base/config/paths.ts';
import { secretValues } from '../process/environment.ts';
import { SECRET_MASK } from '../process/secret-masks.ts';
import type { Snapshot } from '../snapshot.ts';

/** Masks, for the server's own logs, the value of each variable that any `env.secret` of the settings names. */
export function secretVariableMask(current: () => Snapshot, variables: Environment): (text: string) => string {
  let known: { snapshot: Snapshot; values: string[] } | undefined;
  return (text) => {
    const snapshot = current();
    if (known?.snapshot !== snapshot) known = { snapshot, values: allSecretValues(snapshot, variables) };
    return known.values.reduce((masked, value) => masked.replaceAll(value, SECRET_MASK), text);
  };
}

/** The longest first, since one may hold another. */
function allSecretValues({ settings, policy, tasks, envBySource }: Snapshot, variables: Environment): string[] {
  const rules = [...policy.allow, ...policy.ask].map(({ details }) => details);
  const owners = [
    settings.exec,
    ...rules,
    ...tasks.values(),
    ...Object.values(settings.workspaces),
    ...(settings.authHook ? [settings.authHook] : []),
  ];
  const naming = [...owners.map(({ env }) => env), ...envBySource.values()].flatMap((env) => (env?.secret ? env : []));
  const values = naming.flatMap((env) => secretValues({ ...variables, ...env.set }, [env]));
  return [...new Set(values)].sort((a, b) => b.length - a.length);
}
