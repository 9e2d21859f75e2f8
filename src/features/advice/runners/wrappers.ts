import type { Runner, Syntax } from './runner.ts';

/** `text` lists its options that take a value. */
function wrapper(names: string, text = '', more: Syntax = {}): Runner {
  return { names, escapes: ['id'], syntax: { operands: ['command'], text, ...more } };
}

/** One that takes an operand, such as a time or a file, before the command. */
function wrapperAfter(sample: string, names: string, text = '', more: Syntax = {}): Runner {
  return { names, escapes: [`<${sample}> id`], syntax: { operands: ['text', 'command'], text, ...more } };
}

/** With these it changes a process that already runs. */
const ON_A_PROCESS: Syntax = { operandsWith: { '-p --pid': ['text'] } };

const IN_A_SCRIPT = 'run a script of your own, which takes "{{}}" as an argument';

/** Programs whose job is to start the command that follows them. */
export const WRAPPERS: readonly Runner[] = [
  wrapper('nohup setsid busybox toybox chronic unbuffer eatmydata fakeroot tini dumb-init'),
  {
    ...wrapper('env', '-u --unset -C --chdir -a --argv0', { code: '-S --split-string', program: '-P' }),
    safeValue: 'leave out -S, and write each argument by itself',
  },
  wrapper('xargs', '-a --arg-file -d --delimiter -E -I -L -n --max-args -P --max-procs -s --max-chars', {
    attached: '-e -i -l',
  }),
  wrapper('nice', '-n --adjustment'),
  wrapper('ionice', '-c --class -n --classdata', { operandsWith: { '-p --pid -P --pgid -u --uid': ['text'] } }),
  wrapper('choom', '-n --adjust', ON_A_PROCESS),
  wrapper('uclampset', '-m -M', ON_A_PROCESS),
  wrapper('prlimit', '-o --output', { ...ON_A_PROCESS, attached: '-c -d -e -f -i -l -m -n -q -r -s -t -u -v -x -y' }),
  wrapper(
    'setpriv',
    '--ambient-caps --inh-caps --bounding-set --ruid --euid --rgid --egid --reuid --regid --groups --securebits ' +
      '--pdeathsig --selinux-label --apparmor-profile',
  ),
  { ...wrapper('setarch', '', { firstWord: 'text' }), escapes: ['<linux64> id'] },
  wrapper('linux32 linux64 i386 x86_64'),
  wrapper('time', '-f --format -o --output'),
  wrapper('stdbuf', '-i --input -o --output -e --error'),
  wrapper('caffeinate', '-t -w'),
  wrapper('sshpass', '-f -d -p -P'),
  wrapper('strace ltrace', '-a -b -e -E -I -O -p -P -s -S -u -X', { pipe: '-o --output' }),
  wrapper('sudo doas pkexec', '-u --user -g --group -C -D --chdir -h --host -p --prompt -R -r -t -T -U'),
  wrapper('nsenter', '-t --target -S --setuid -G --setgid -W --wdns'),
  wrapper(
    'unshare',
    '-R --root -w --wd -S --setuid -G --setgid --map-user --map-group --map-users --map-groups --propagation --setgroups --monotonic --boottime',
  ),
  wrapper(
    'systemd-run',
    '-u --unit -E --setenv -M --machine -H --host --uid --gid --slice --description --on-active --on-calendar --working-directory',
    {
      code: '-p --property',
    },
  ),
  wrapperAfter('5', 'timeout gtimeout', '-k --kill-after -s --signal'),
  wrapperAfter('1', 'taskset', '', ON_A_PROCESS),
  wrapperAfter('1', 'chrt', '-T --sched-runtime -P --sched-period -D --sched-deadline', ON_A_PROCESS),
  wrapperAfter('context', 'runcon', '-t --type -u --user -r --role -l --range', {
    operandsWith: { '-c --compute -t --type -u --user -r --role -l --range': ['command'] },
  }),
  wrapperAfter('/', 'switch_root'),
  wrapperAfter('/', 'chroot', '--userspec --groups'),
  wrapperAfter('/', 'flock', '-w --wait --timeout -E --conflict-exit-code', { code: '-c --command' }),
  wrapperAfter('nobody', 'gosu su-exec'),
  {
    ...wrapper('watch', '-n --interval -q --equexit', {
      operands: ['code'],
      operandsWith: { '-x --exec': ['command'] },
    }),
    joinsOperands: true,
    safeValue: 'add -x, so that no shell reads the command',
  },
  { ...wrapper('parallel', '-j --jobs', { operands: ['code'] }), joinsOperands: true, safeValue: IN_A_SCRIPT },
  { names: 'script', escapes: ['-c id'], syntax: { operands: ['text', 'command'], code: '-c --command' } },
  { names: 'scriptlive', escapes: ['-c id timing input'], syntax: { operands: ['program'], code: '-c --command' } },
  {
    names: 'run-parts',
    escapes: ['./any-folder'],
    syntax: { operands: ['program'], text: '-a --arg -u --umask --regex' },
  },
  {
    names: 'screen',
    escapes: ['-dm id'],
    syntax: {
      operands: ['command'],
      operandsWith: { '-X': ['code'], '-r -x -ls -list -wipe': ['text'] },
      text: '-S -p -t',
      program: '-c -s',
    },
  },
  {
    names: 'tmux',
    escapes: ['new-session id'],
    safe: 'list-sessions',
    syntax: {
      operands: ['subcommand'],
      code: '-c',
      text: '-L -S',
      subcommands: {
        'new new-session neww new-window splitw split-window send send-keys run run-shell': {
          operands: ['code'],
          text: '-s -t -n -c -e',
        },
      },
    },
    safeValue: IN_A_SCRIPT,
  },
  {
    names: 'ssh autossh',
    escapes: ['-o ProxyCommand=id host', '<host> id'],
    safe: '<host> uptime',
    // The other machine's shell reads all the words after the host, however they were split here.
    syntax: {
      operands: ['text', 'code'],
      code: '-o',
      program: '-F -I',
      text: '-B -b -c -D -E -e -i -J -L -l -m -O -p -Q -R -S -W -w',
    },
    joinsOperands: true,
    safeValue: 'run a script of your own, which sends "{{}}" to the other machine on stdin',
  },
];
