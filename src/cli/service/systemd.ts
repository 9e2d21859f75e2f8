import { isAbsolute, join } from 'node:path';
import type { ServiceManager, ServicePlan } from './manager.ts';

export const SYSTEMD: ServiceManager = {
  kind: 'systemd',
  program: 'systemctl',
  unreachableHint: 'Log in as this user directly, not through su or sudo, on a system that runs systemd.',
  afterInstallHint: 'To keep it running while you are logged out: loginctl enable-linger',
  fileOf({ shell: { XDG_CONFIG_HOME: base }, paths }, name) {
    return join(base && isAbsolute(base) ? base : join(paths.home, '.config'), 'systemd', 'user', `${name}.service`);
  },
  newestSetting: 'OOMPolicy',
  render,
  commandIn,
  steps(name) {
    const unit = `${name}.service`;
    const reload = { args: ['--user', 'daemon-reload'] };
    const resetFailed = { args: ['--user', 'reset-failed', unit], mayFail: true };
    return {
      reach: [{ args: ['--user', 'show', '--property=Version'] }],
      enable: [reload, { args: ['--user', 'enable', unit] }],
      // `start` would do nothing if systemd has not yet noticed that the last server is gone.
      start: [resetFailed, { args: ['--user', 'restart', unit] }],
      disable: [{ args: ['--user', 'disable', '--now', unit] }],
      forget: [reload, resetFailed],
    };
  },
  statusCommand: (name) => `systemctl --user status ${name}`,
};

function render({ command, afterStop, workingFolder, env }: ServicePlan): string {
  return `[Unit]
Description=agent-exec

[Service]
Type=exec
ExecStart=${commandLine(command)}
WorkingDirectory=${bareFolder(workingFolder)}
${Object.entries(env)
  .map(([name, value]) => `Environment=${quote(`${name}=${value}`)}`)
  .join('\n')}
# Jobs outlive a restart of the server.
KillMode=process
# At a shutdown, and only then, this gives them SIGTERM and their grace.
ExecStopPost=-${commandLine(afterStop)}
# A command that runs out of memory does not take the server with it.
OOMPolicy=continue
# Only a crash brings it back: a stop holds, even a forced one, and a start that fails does not loop.
Restart=on-abnormal
RestartPreventExitStatus=SIGKILL
RestartSec=1

[Install]
WantedBy=default.target
`;
}

function commandLine(command: ServicePlan['command']): string {
  // systemd refuses quotes and backslashes in a program's path, but not in an argument.
  const words = /["'\\$]/.test(command[0]) ? ['/bin/sh', '-c', 'exec "$@"', 'sh', ...command] : command;
  return words.map((word) => quote(word.replaceAll('$', () => '$$'))).join(' ');
}

function commandIn(text: string): string[] {
  const line = /^ExecStart=(.*)$/m.exec(text)?.[1] ?? '';
  // The operator may have added a word without quotes.
  const words = [...line.matchAll(/"((?:[^"\\]|\\.)*)"|\S+/g)].map(([bare, quoted]) => quoted ?? bare);
  return words.map((word) => word.replace(/\\(.)|%(%)|\$(\$)/g, '$1$2$3'));
}

function quote(word: string): string {
  return `"${word.replace(/["\\]/g, '\\$&').replaceAll('%', '%%')}"`;
}

/** This setting knows no quotes. A final space would be trimmed, and a final backslash would join the next line. */
function bareFolder(folder: string): string {
  return folder.replaceAll('%', '%%').replace(/[ \\]$/, '$&/');
}
