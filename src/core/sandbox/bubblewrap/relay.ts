// bwrap dies at the first signal without passing it on, and reports a death by signal n as exit code 128 + n. Two fixed
// scripts mend that, one on each side of it. A command's words are their arguments, and never part of their text.

const SIGNALS = ['HUP', 'INT', 'QUIT', 'TERM', 'USR1', 'USR2'];

/** For /bin/sh. It shields bwrap from signals, and then ends the way that the command did. */
export const OUTER_SCRIPT = `trap '' ${SIGNALS.join(' ')}
exec 4>&1
signal=$(exec "$@" 3>&1 >&4 4>&-)
code=$?
case $signal in ''|*[!0-9]*) exit $code;; esac
trap - ${SIGNALS.join(' ')}
ulimit -c 0
kill -$signal $$
exit $code`;

/**
 * For Node.js, as the sandbox's first process after its init. Only there does pid -1 mean "all in the sandbox", hence
 * the first line. Once told to stop it waits for them all, since its own end would cut their grace short.
 */
export const INNER_SCRIPT = `if (process.pid !== 2) process.exit(126);
const { writeSync } = require('fs');
const [file, argv0, ...args] = process.argv.slice(1);
const env = Object.fromEntries(Object.keys(process.env).filter((name) => /^V\\d+$/.test(name))
  .map((name) => /^([^=]*)=(.*)$/s.exec(process.env[name]).slice(1)));
const tellAll = (signal) => { try { return process.kill(-1, signal); } catch { return false; } };
let isStopping = false;
for (const name of ${JSON.stringify(SIGNALS)}) {
  process.on('SIG' + name, () => { isStopping = true; tellAll('SIG' + name); tellAll('SIGCONT'); });
}
const leave = (code) => isStopping && tellAll(0) ? setTimeout(leave, 10, code) : process.exit(code);
require('child_process').spawn(file, args, { argv0, env, stdio: 'inherit', detached: true })
  .on('error', ({ code }) => {
    const cause = code === 'ENOENT' ? 'it, or its interpreter, was not found; it may need a "read" folder' : code;
    writeSync(2, argv0 + ' could not start in the sandbox: ' + cause + '\\n');
    process.exit(code === 'ENOENT' ? 127 : 126);
  })
  .on('exit', (code, signal) => {
    const number = require('os').constants.signals[signal];
    if (number) writeSync(3, String(number));
    leave(code ?? 128 + number);
  });`;

/** Under these names no variable acts on the scripts or on bwrap, and no value is in an argv for `ps` to show. */
export function disguise(env: Readonly<Record<string, string>>): Record<string, string> {
  return Object.fromEntries(Object.entries(env).map(([name, value], index) => [`V${index}`, `${name}=${value}`]));
}
