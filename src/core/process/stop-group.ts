/** Signals the group that `pid` leads or led, and tells whether anything received it. */
export function signalGroup(pid: number, signal: NodeJS.Signals | 0): boolean {
  return isOrdinaryPid(pid) && tryKill(-pid, signal);
}

/** Tells whether the process received it: one that has ended, or is another user's, does not. */
export function signalProcess(pid: number, signal: NodeJS.Signals | 0): boolean {
  return isOrdinaryPid(pid) && tryKill(pid, signal);
}

/** To kill(2), 0 means our own group and -1 every process. */
function isOrdinaryPid(pid: number): boolean {
  return Number.isSafeInteger(pid) && pid > 1;
}

function tryKill(target: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(target, signal);
  } catch {
    return false;
  }
}
