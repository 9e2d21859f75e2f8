import type { Role, Runner, Syntax } from './runner.ts';

const SCRIPT_FILE: readonly Role[] = ['program', 'text'];
const SCRIPT_TEXT: readonly Role[] = ['code', 'text'];
const NODE_ESCAPES = ['-e', '-p', '--eval'].map((flag) => `${flag} require('child_process').execSync('id')`);

const NODE: Syntax = {
  operands: SCRIPT_FILE,
  operandsWith: { '-e --eval --test -c --check': ['text'], '-p --print': SCRIPT_TEXT },
  code: '-e --eval',
  program:
    '-r --require --import --loader --experimental-loader --preload --env-file --env-file-if-exists --test-reporter',
  text: '-C --conditions --input-type --title --disable-warning --watch-path --test-name-pattern --inspect-port',
};

function afterTheScript(variable: string): string {
  return `pass "{{}}" as an argument after the script, and read ${variable} there`;
}

/** Programs that take code in a language of their own. */
export const INTERPRETERS: readonly Runner[] = [
  {
    names: 'sh bash rbash dash ash zsh ksh mksh oksh pdksh yash posh csh tcsh',
    escapes: ['-c id', '-lc id'],
    safe: './script.sh',
    syntax: {
      operands: SCRIPT_FILE,
      operandsWith: { '-c +c': SCRIPT_TEXT, '-n': ['text'] },
      program: '--rcfile --init-file',
      text: '-o +o -O +O',
      hasShellOptions: true,
      language: 'shell',
    },
    safeValue: 'pass it after the script, as in ["sh", "-c", "echo \\"$1\\"", "sh", "{{}}"]',
  },
  {
    names: 'fish nu xonsh',
    escapes: ['-c id', '-lc id'],
    safe: './script.sh',
    syntax: {
      operands: SCRIPT_FILE,
      operandsWith: { '-c --command --commands': ['text'] },
      code: '-c --command --commands -C --init-command',
    },
    safeValue: afterTheScript('its arguments'),
  },
  {
    names: 'pwsh powershell',
    escapes: ['-c id'],
    safe: './script.ps1',
    // -Command joins all that follows it. Each of its spellings has a "c" among its letters.
    syntax: {
      operands: SCRIPT_FILE,
      operandsWith: { '-File -file': SCRIPT_FILE, '-c -C --command': ['code'], '-NonInteractive': SCRIPT_FILE },
      text: '-ExecutionPolicy -WorkingDirectory',
    },
    safeValue: 'put the script in a file, as in ["pwsh", "-File", "script.ps1", "{{}}"]',
  },
  { names: 'node nodejs tsx ts-node', escapes: NODE_ESCAPES, syntax: NODE, safeValue: afterTheScript('process.argv') },
  {
    names: 'bun',
    escapes: NODE_ESCAPES,
    syntax: { ...NODE, operands: ['subcommand'], subcommands: { 'run x': NODE, exec: { operands: ['code'] } } },
    safeValue: afterTheScript('process.argv'),
  },
  {
    names: 'deno',
    escapes: ['eval Deno.uid()', 'run -A ./any.ts'],
    syntax: {
      operands: ['subcommand'],
      subcommands: { eval: { operands: SCRIPT_TEXT }, 'run serve': { operands: SCRIPT_FILE, text: '-c --config' } },
    },
    safeValue: afterTheScript('Deno.args'),
  },
  {
    names: 'python pypy ipython',
    escapes: ["-c __import__('os').system('id')", "-m timeit __import__('os').system('id')"],
    syntax: { operands: SCRIPT_FILE, code: '-c', program: '-m', text: '-W -X', last: '-c -m', entrypoint: '-m' },
    safeValue: afterTheScript('sys.argv'),
  },
  {
    names: 'perl',
    escapes: ["-e system('id')"],
    syntax: {
      operands: SCRIPT_FILE,
      operandsWith: { '-e -E': ['text'] },
      code: '-e -E -M -m -F',
      program: '-I',
      attached: '-i -x -C',
      language: 'perl',
    },
    safeValue: `${afterTheScript('$ARGV[0]')}; to read it as a file, use <<>> in place of <>, -n or -p`,
  },
  {
    names: 'ruby jruby',
    escapes: ["-e system('id')"],
    syntax: {
      operands: SCRIPT_FILE,
      operandsWith: { '-e': ['text'] },
      code: '-e',
      program: '-r -I',
      text: '-C -E',
      attached: '-i -x -F',
    },
    safeValue: afterTheScript('ARGV[0]'),
  },
  {
    names: 'php',
    escapes: ["-r system('id');"],
    syntax: {
      operands: SCRIPT_FILE,
      operandsWith: { '-r --run -R -f --file -F -S -l': ['text'] },
      code: '-r --run -B --process-begin -R --process-code -E --process-end -d --define',
      program: '-f --file -F --process-file -c --php-ini -z',
      text: '-S -t',
    },
    safeValue: afterTheScript('$argv'),
  },
  {
    names: 'lua luajit',
    escapes: ["-e os.execute('id')"],
    syntax: { operands: SCRIPT_FILE, code: '-e', program: '-l' },
    safeValue: 'put the script in a file, as in ["lua", "script.lua", "{{}}"]',
  },
  {
    names: 'rscript julia osascript',
    escapes: ["-e system('id')"],
    syntax: { operands: SCRIPT_FILE, operandsWith: { '-e -E --eval': ['text'] }, code: '-e -E --eval', text: '-l' },
    safeValue: afterTheScript('its arguments'),
  },
  { names: 'tclsh expect', escapes: ['./any.tcl'], syntax: { operands: SCRIPT_FILE, code: '-c' } },
  {
    names: 'awk gawk mawk nawk original-awk',
    escapes: ['BEGIN{system("id")}'],
    syntax: {
      operands: SCRIPT_TEXT,
      operandsWith: { '-e --source -f --file -E --exec': ['text'] },
      code: '-e --source',
      program: '-f --file -E --exec -i --include -l --load',
      text: '-v --assign -F --field-separator -W',
    },
    safeValue: 'pass it in a variable, as in ["awk", "-v", "text={{}}", "BEGIN { print text }"]',
  },
  {
    names: 'sed gsed',
    escapes: ['-n "1e id" /etc/passwd'],
    syntax: {
      operands: SCRIPT_TEXT,
      operandsWith: { '-e --expression -f --file': ['text'] },
      code: '-e --expression',
      program: '-f --file',
      text: '-l --line-length',
      attached: '-i',
      hasLateOptions: true,
    },
    safeValue: 'use awk, which takes it in a variable: "-v", "text={{}}"',
  },
  {
    names: 'su runuser',
    escapes: ['-c id'],
    syntax: {
      operands: ['text', 'program', 'text'],
      operandsWith: { '-u --user': ['command'], '-c --command': ['text'] },
      code: '-c --command --session-command',
      program: '-s --shell',
      text: '-u --user -g --group -G --supp-group -w',
    },
  },
  { names: 'sg', escapes: ['<users> id'], syntax: { operands: ['text', 'code', 'text'], code: '-c' } },
];
