import type { Runner, Syntax } from './runner.ts';

const RUNS_A_COMMAND: Syntax = { operands: ['command'] };

const IN_A_CONTAINER: Syntax = {
  operands: ['text', 'command'],
  flags:
    '-d -i -t -T -P -q --detach --interactive --tty --no-TTY --rm --init --privileged --read-only --quiet --publish-all ' +
    '--no-deps --build --service-ports --remove-orphans --no-healthcheck --replace --stdin',
  code: '--health-cmd',
  entrypoint: '--entrypoint',
};

/** The image is the program, but a tag only picks its version. */
const FROM_AN_IMAGE: Syntax = {
  ...IN_A_CONTAINER,
  operands: ['program', 'command'],
  harmless: /^[\w./:-]+:[\w.-]*\{\{[^/]*$/,
};

const CONTAINERS = { 'run create': FROM_AN_IMAGE, exec: IN_A_CONTAINER };

const COMPOSE: Syntax = {
  operands: ['subcommand'],
  program: '-f --file',
  text: '-p --project-name --profile --env-file --project-directory',
  subcommands: { 'run exec': IN_A_CONTAINER },
};

const NPX: Syntax = { operands: ['command'], code: '-c --call', program: '-p --package', text: '-w --workspace' };

/** A package runs its own code as it is installed. */
const INSTALLS: Syntax = {
  operands: ['program'],
  text: '--prefix --target -t --tag -w --workspace --omit --cache-dir',
  harmless: /^[\w.-]+==/,
  hasLateOptions: true,
};

const PACKAGE_MANAGER: Syntax = {
  operands: ['subcommand'],
  text: '-C --prefix --dir --cwd -w --workspace -F --filter',
  subcommands: { 'exec x dlx': NPX, 'install i add': INSTALLS },
};

/** Git's everyday settings that name no program. */
const PLAIN_GIT_SETTING =
  /^((user|author|committer)\.(name|email|signingkey)|(color|advice|gc|push|pull)\.\w+|init\.defaultbranch|core\.(autocrlf|eol|filemode|quotepath)|commit\.gpgsign|branch\.[\w./-]+\.(description|merge))(=|$)/i;

/** Programs with another job, which some of their arguments turn to running code. */
export const TOOLS: readonly Runner[] = [
  {
    names: 'find',
    escapes: [],
    trailing: '-exec id ;',
    safe: '. -type f',
    syntax: { command: '-exec -execdir -ok -okdir', text: '-mtime -mmin -atime -amin -ctime -cmin -size -perm' },
  },
  {
    names: 'tar',
    escapes: ['-cf /dev/null /dev/null -I id'],
    trailing: '-I id',
    safe: '-tf ./archive.tar',
    syntax: {
      code: '-I --use-compress-program --to-command --checkpoint-action -F --info-script --new-volume-script --rsh-command',
      text: '-f -C -T -X -b -g -H -K -L -N -V --checkpoint',
      firstWord: 'options',
    },
  },
  {
    names: 'sort',
    escapes: [],
    trailing: '--compress-program=id',
    safe: './file',
    syntax: { program: '--compress-program', text: '-k -o -S -t -T' },
  },
  { names: 'split', escapes: [], trailing: '--filter=id', syntax: { code: '--filter', text: '-a -b -C -l -n -t' } },
  {
    names: 'install',
    escapes: [],
    trailing: '-s --strip-program=id a b',
    syntax: { program: '--strip-program', text: '-g -m -o -S -t' },
  },
  { names: 'rsync', escapes: [], trailing: '-e id . host:', syntax: { code: '-e --rsh --rsync-path', text: '-f' } },
  {
    names: 'make gmake',
    escapes: [],
    trailing: '--eval=x!=id',
    safe: 'test',
    // A variable's value is expanded, and any target could be an assignment.
    syntax: { operands: ['code'], code: '-E --eval', program: '-f --file -C --directory', attached: '-j -l' },
  },
  {
    names: 'scp sftp',
    escapes: ['-S id file host:'],
    safe: './file host:',
    syntax: { code: '-o', program: '-S -F -D -b', text: '-P -i -l' },
  },
  // An operand that starts with "+" is a command.
  { names: 'vi vim nvim', escapes: ['-c !id'], syntax: { operands: ['code'], code: '-c --cmd' } },
  {
    names: 'git',
    escapes: [
      '-c alias.x=!id x',
      '-C <.> -c alias.x=!id x',
      'fetch --upload-pack=id .',
      'pull --upload-pack=id .',
      'push --receive-pack=id .',
      'clone --upload-pack=id . copy',
      'grep -Oid .',
      'rebase --exec id',
      'config core.fsmonitor id',
    ],
    safe: 'status',
    syntax: {
      operands: ['subcommand'],
      code: '-c --config-env --exec-path',
      text: '-C --git-dir --work-tree --namespace',
      harmless: PLAIN_GIT_SETTING,
      subcommands: {
        'fetch pull push ls-remote archive': { code: '--upload-pack --receive-pack --exec', text: '-o' },
        clone: { code: '-u --upload-pack -c --config --template', text: '-b -o' },
        'rebase difftool': { code: '-x --exec --extcmd' },
        grep: { code: '-O --open-files-in-pager', text: '-e -A -B -C' },
        config: {
          operands: ['code'],
          operandsWith: { '--get --get-all --get-regexp --unset --unset-all': ['text'] },
          text: '-f --file --type --default',
          textAfter: PLAIN_GIT_SETTING,
        },
        submodule: { operands: ['subcommand'], subcommands: { foreach: { operands: ['code'] } } },
        bisect: { operands: ['subcommand'], subcommands: { run: RUNS_A_COMMAND } },
      },
    },
  },
  {
    names: 'docker podman nerdctl',
    escapes: ['run alpine id', 'run --rm alpine id', 'exec <container> id', 'compose run <service> id'],
    safe: 'ps',
    syntax: {
      operands: ['subcommand'],
      text: '-H --host -c --context --config -l --log-level',
      subcommands: {
        ...CONTAINERS,
        container: { operands: ['subcommand'], subcommands: CONTAINERS },
        compose: COMPOSE,
      },
    },
  },
  { names: 'docker-compose podman-compose', escapes: ['run <service> id'], safe: 'ps', syntax: COMPOSE },
  {
    names: 'kubectl',
    escapes: ['exec <pod> -- id'],
    safe: 'get pods',
    syntax: {
      operands: ['subcommand'],
      text: '-n --namespace --context --cluster --user -s --server',
      program: '--kubeconfig',
      subcommands: { 'exec run debug': { ...IN_A_CONTAINER, flags: '-i -t -q --stdin --tty --rm --command' } },
    },
  },
  { names: 'npm', escapes: ['exec -c id', 'install ./any-package'], safe: 'test', syntax: PACKAGE_MANAGER },
  { names: 'pnpm yarn', escapes: ['exec id'], safe: 'test', syntax: PACKAGE_MANAGER },
  { names: 'npx bunx uvx', escapes: ['-c id'], syntax: NPX },
  {
    names: 'uv poetry pipenv pipx conda',
    escapes: ['run id'],
    syntax: {
      operands: ['subcommand'],
      text: '-C --directory --project',
      subcommands: {
        run: {
          ...RUNS_A_COMMAND,
          program: '--with',
          text: '-n --name -p --python --project --extra --group --directory',
        },
      },
    },
  },
  {
    names: 'bundle',
    escapes: ['exec id'],
    syntax: { operands: ['subcommand'], subcommands: { exec: RUNS_A_COMMAND } },
  },
  {
    names: 'pip',
    escapes: ['install ./any-package'],
    safe: 'list',
    syntax: { operands: ['subcommand'], subcommands: { install: INSTALLS } },
  },
];
