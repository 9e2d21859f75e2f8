import { expect, test } from 'vitest';
import { findOpenCode, findPossibleCode } from '../../../src/features/tasks/code-in-params.ts';
import { serve } from '../../support/machine.ts';
import { run } from './support.ts';

const X = '{{x}}';
const sh = (script, ...args) => ['sh', '-c', script, 'sh', ...(args.length > 0 ? args : [X])];
const perl = (options, script, operand = X) => ['perl', options, script, operand];
const words = (line) => line.replaceAll('X', X).split(' ');

function verdictOn(args) {
  const task = { args, params: { x: { type: 'string' } } };
  if (findOpenCode(task)) return 'refused';
  return findPossibleCode(task).length > 0 ? 'warned' : 'fine';
}

const CASES = {
  refused: [
    ...['"$@"', '$1', '$*', 'exec "$@"', 'cd /srv && "${1}" -v', 'A=b "$1" >log', 'date\n$1', 'x=$($1)'].map((s) =>
      sh(s),
    ),
    ...['eval "$1"', 'eval "echo $*"', 'eval echo "${1:-a}"', `eval "echo '$1'"`, '. "$1"'].map((s) => sh(s)),
    ...['timeout 5 "$@"', 'bash -c "echo $1"', 'ssh host ls "$1"', 'sed "s/a/$1/" f'].map((s) => sh(s)),
    ['bash', '-c', '"$0"', X],
    sh('cd "$1"; shift; exec "$@"', 'dir', X),
    sh('exec "$@"', 'perl', '-e', X),
    ...['while(<>){print}', 'print while <>', 'print for <ARGV>', '@a = <>;'].map((s) => perl('-e', s)),
    perl('-ne', 'print', `logs/${X}`),
    words('./wrapper sh -c X'),
    words('./wrapper flock lock -c X'),
    words('./wrapper python3 -cX'),
    words('sh wrapper.sh bash -c -o pipefail X'),
    words('git my-alias sh -c X'),
    words('docker run --unknown-flag alpine sh -c X'),
    words('find . -exec ./wrapper node -e X ;'),
    words('node --unknown value -p X'),
  ],
  warned: [
    sh('case "$1" in a|b) ;; *) exit 1;; esac; "./bin/$1"'),
    sh('[ "$1" = date ] && "$1"'),
    sh('run() { "$@"; }; run date'),
    perl('-ne', 'BEGIN { $p = shift } print if index($_, $p) >= 0'),
    perl('-e', 'system(@ARGV)'),
    ['python3', '-c', 'import os, sys; os.system(sys.argv[1])', X],
    ['node', '-e', 'eval(process.argv[1])', X],
    words('./wrapper awk X'),
    words('sh s.sh sed X'),
    words('node --unknown value -r X'),
  ],
  fine: [
    ...['echo "$@"', 'echo "a; $1"', `awk '{ $1 = "" }' "$1"`, 'x=$1; echo "$x"', 'echo $(date) "$1"'].map((s) =>
      sh(s),
    ),
    ...['make all > "$1"', 'ls 2>&1 "$1"', '>"$1" date', 'a=("$@")', 'ls # ; $1', 'ls \\\n "$1"'].map((s) => sh(s)),
    ...[`eval 'echo "$1"'`, 'eval "$(ssh-agent)"; ls "$1"', 'command -v "$1"', 'echo \\; "$1"'].map((s) => sh(s)),
    ...['[[ -n $1 && $1 != a ]]', '"$(dirname "$1")/run"', 'for f in "$@"; do wc "$f"; done'].map((s) => sh(s)),
    ...['exec node app.js "$@"', 'git commit -m "$1"', 'sed -n 1p "$1" | sort', '"$TOOL" "$1"'].map((s) => sh(s)),
    sh('exec "$@"', 'ls', X),
    sh('cd "$1"; shift; exec "$@"', X, 'ls'),
    ['sh', '-c', 'sh -c "$0" "$0" "$1"', 'sh -c "$0" "$0" "$1"', X],
    ...['while(<<>>){print}', 'print "<>", $ARGV[0]', '$_ = $ARGV[0]; s/[<>]//g', 'print <STDIN>'].map((s) =>
      perl('-e', s),
    ),
    ['perl', '-pi', '-e', 's/a/b/', X],
    perl('-ne', 'print', `logs/${X}.log`),
    ['node', '-e', '/a/.exec(process.argv[1])', X],
    words('node --enable-source-maps s.js -r X'),
    words('node --no-warnings s.js --env-file X'),
    words('grep -r -e awk X'),
    words('nice grep bash -c X'),
    words('find . -exec grep sed X ;'),
    words('git log --grep sed X'),
    words('tar czf awk X'),
    words('docker exec web grep -e awk X'),
  ],
};

test.each(Object.entries(CASES))('a value that a script or an unknown program may run is %s', (verdict, cases) => {
  expect(cases.filter((args) => verdictOn(args) !== verdict)).toEqual([]);
});

test('a guess is a warning in the log, and the task runs', async () => {
  const params = { x: { default: 'a' } };
  const tasks = { guess: { args: sh('a=echo; $a "$@"', 'sed', X), params }, sure: { args: sh('"$@"'), params } };
  const machine = await serve({ tasks });
  expect((await run(machine, 'guess')).body.output).toBe('sed a\n');
  expect((await run(machine, 'sure')).body.code).toBe('task_unsafe');
  expect(machine.readConfig('agent-exec.log')).toMatch(
    /warn +tasks\.guess: the parameter "x" may be run as code by sed/,
  );
});
