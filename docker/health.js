// The image's health check. It asks through the control socket, so TLS, the port and the IP rules do not matter.
import { spawnSync } from 'node:child_process';

function findFault() {
  const { stdout } = spawnSync('aexec', ['status', '--json'], { encoding: 'utf8' });
  const status = JSON.parse(stdout || '{}');
  if (!status.running) return 'The server does not answer.';
  if (!status.enabled) return 'AGENT_EXEC_ENABLED is not true.';
  return status.settingsFault?.message ?? status.auditFault;
}

const fault = findFault();
console.log(fault ?? 'The server can run commands.');
process.exitCode = fault ? 1 : 0;
