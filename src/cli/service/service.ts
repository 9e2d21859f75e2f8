import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { configPaths } from '../../base/config/paths.ts';
import type { AddressFlags } from '../../base/config/server-options.ts';
import { codeOf } from '../../base/errors/causes.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import type { CliContext } from '../context.ts';
import { tlsFlag } from '../lifecycle/tls-flags.ts';
import { LAUNCHD } from './launchd.ts';
import type { Action, ServiceManager } from './manager.ts';
import { SYSTEMD } from './systemd.ts';

const MANAGERS = { systemd: SYSTEMD, launchd: LAUNCHD };
/** Longer than systemd waits for a service to stop. */
const PATIENCE_MS = 100_000;

export type ServiceKind = ServiceManager['kind'];

/** The service of one config folder, installed or not. */
export class Service {
  readonly manager: ServiceManager;
  readonly name: string;
  readonly file: string;
  readonly #context: CliContext;

  constructor(context: CliContext, kind: ServiceKind = process.platform === 'darwin' ? 'launchd' : 'systemd') {
    const { folder, home } = context.paths;
    const isDefault = folder === configPaths({ HOME: home }).folder;
    this.#context = context;
    this.manager = MANAGERS[kind];
    this.name = isDefault
      ? 'agent-exec'
      : `agent-exec-${createHash('sha256').update(folder).digest('hex').slice(0, 8)}`;
    this.file = this.manager.fileOf(context, this.name);
  }

  static installed(context: CliContext): Service | undefined {
    return Object.values(MANAGERS)
      .map(({ kind }) => new Service(context, kind))
      .find(({ file }) => existsSync(file));
  }

  /** The address flags in the installed file. */
  addressFlags(): AddressFlags {
    const words = this.manager.commandIn(readFileSync(this.file, 'utf8'));
    const given = (flag: string): string | undefined =>
      words.find((word) => word.startsWith(`${flag}=`))?.slice(flag.length + 1);
    const switched = words.find((word) => word === '--tls' || word === '--no-tls');
    const tls = switched === undefined ? undefined : switched === '--tls';
    return {
      host: given('--host'),
      port: given('--port'),
      tls: tlsFlag({ tls, tlsCert: given('--tls-cert'), tlsKey: given('--tls-key') }),
    };
  }

  isOutdated(): boolean {
    return !readFileSync(this.file, 'utf8').includes(this.manager.newestSetting);
  }

  /** Has the manager do it, or throws what went wrong, followed by `otherwise`. */
  perform(action: Action, otherwise: string): void {
    const { program, steps, unreachableHint } = this.manager;
    const { API_KEY, AGENT_EXEC_API_KEY, ...env } = this.#context.shell;
    for (const { args, mayFail } of steps(this.name, this.file)[action]) {
      const { error, status, stderr } = spawnSync(program, args, {
        env,
        encoding: 'utf8',
        stdio: ['ignore', 'ignore', 'pipe'],
        timeout: PATIENCE_MS,
      });
      if (codeOf(error) === 'ENOENT') throw new OperatorError(`${program} is not on PATH. ${otherwise}`);
      if (status === 0 || mayFail) continue;
      const cause = error?.message ?? (stderr.trim().replace(/\s*\n/g, ' ') || `exit code ${status}`);
      const hint = action === 'reach' ? ` ${unreachableHint}` : '';
      throw new OperatorError(`"${program} ${args.join(' ')}" failed (${cause}).${hint} ${otherwise}`);
    }
  }
}
