import { execFile } from 'node:child_process';
import { dirname, join } from 'node:path';
import { Machine } from '../../support/machine.ts';
import { needTool } from '../../support/tools.ts';

/** A machine whose npm is offline, with a global prefix of its own that leads PATH. */
export function npmMachine(context) {
  const machine = new Machine({ PORT: '0', npm_config_offline: 'true', npm_config_update_notifier: 'false' });
  const prefix = join(machine.home, 'prefix');
  machine.env.npm_config_prefix = prefix;
  machine.env.PATH = `${prefix}/bin:${machine.env.PATH}:${dirname(needTool(context, 'npm'))}`;
  const shell = (line, cwd = machine.work) =>
    new Promise((resolve) => {
      execFile('sh', ['-c', line], { cwd, env: machine.env }, (error, stdout, stderr) =>
        resolve({ code: error?.code ?? 0, stdout, stderr }),
      );
    });
  return Object.assign(machine, { prefix, shell });
}
