import { baseName, isInside, type Probe } from './file-facts.ts';
import { namedPaths } from './named-paths.ts';
import { EDGE, namesSecret } from './secret-names.ts';

export const BUILTIN_DENY_GROUPS = ['self', 'privilege', 'destructive', 'secrets'] as const;
export type BuiltinDenyGroup = (typeof BUILTIN_DENY_GROUPS)[number];

const DESCRIPTIONS: Readonly<Record<BuiltinDenyGroup, string>> = {
  self: "agent-exec's own commands (but for version and help), its config folder and its backups",
  privilege: 'sudo, sudoedit, su, doas and pkexec',
  destructive: 'shutdown, reboot, poweroff, halt, mkfs, fdisk, parted, dd and rm -rf',
  secrets: 'arguments that name a .ssh folder, a .env file or /etc/shadow',
};

export function describeBuiltinGroup(group: BuiltinDenyGroup): string {
  return DESCRIPTIONS[group];
}

export interface BuiltinSettings {
  builtinDeny: readonly BuiltinDenyGroup[];
  home: string;
  protectedFolders: readonly string[];
  /** Absolute paths of our own entry script. Its folders may be links, but not the file. */
  ownPrograms: readonly string[];
}

interface Invocation {
  args: readonly string[];
  /** `args` joined by spaces. */
  line: string;
  cwd: string;
  /** A folder that the caller chose is judged like an argument: `ls` there names it without a word. */
  isCwdChosen?: boolean;
  /** The program as sent, as found, and with its links followed. */
  programs: readonly string[];
}

const OWN_NAME = /^(?:aexec|ae)$/;
const OWN_HARMLESS_FLAG = /^(?:--version|-v|--help|-h)$/;
const SCRIPT_RUNNER = /^(?:node|nodejs|bun|deno|npx|env)$/;
const PRIVILEGED = /^(?:sudo|sudoedit|su|doas|pkexec)$/;
const DESTRUCTIVE = /^(?:shutdown|reboot|poweroff|halt|mkfs(?:\..*)?|fdisk|parted|dd)$/;

const NAME_END = new RegExp(`^(?:$|[/${EDGE}])`);

/** The first group in force that refuses the command. */
export function refusingGroup(
  settings: BuiltinSettings,
  { args, line, cwd, isCwdChosen, programs }: Invocation,
  probe: Probe,
): BuiltinDenyGroup | undefined {
  const [program = '', ...rest] = args;
  if (OWN_NAME.test(program) && asksVersionOrHelp(rest)) return undefined;
  const isNamed = (name: RegExp): boolean => programs.some((path) => name.test(baseName(path)));
  const texts = rest.concat(program.includes('/') ? program : [], isCwdChosen ? cwd : []);
  let resolved: string[][] | undefined;
  const paths = (): string[][] => {
    resolved ??= namedPaths(texts, cwd, settings.home, probe);
    return resolved;
  };
  const runsUs = (): boolean => {
    const isOwn = (path: string): boolean =>
      settings.ownPrograms.some(
        (own) => baseName(own) === baseName(path) && (own === path || probe.realPath(own) === path),
      );
    if (isNamed(OWN_NAME) || programs.some(isOwn)) return !asksVersionOrHelp(rest);
    if (!isNamed(SCRIPT_RUNNER)) return false;
    const script = rest.findIndex((argument, at) => OWN_NAME.test(argument) || paths()[at]?.some(isOwn));
    return script >= 0 && !asksVersionOrHelp(rest.slice(script + 1));
  };
  const refuses: Record<BuiltinDenyGroup, () => boolean> = {
    self: () => runsUs() || (texts.length > 0 && namesProtectedFolder(settings, line, paths(), probe)),
    privilege: () => isNamed(PRIVILEGED),
    destructive: () => isNamed(DESTRUCTIVE) || (isNamed(/^rm$/) && isRecursiveAndForced(rest)),
    secrets: () => paths().some((named) => named.some(namesSecret)) || texts.some(namesSecret),
  };
  return BUILTIN_DENY_GROUPS.find((group) => settings.builtinDeny.includes(group) && refuses[group]());
}

function asksVersionOrHelp(args: readonly string[]): boolean {
  return args.length === 1 && OWN_HARMLESS_FLAG.test(args[0] ?? '');
}

/** Asked at every decision: a link can change at any time, and a probe for imagined commands follows none. */
function withRealPaths(paths: readonly string[], probe: Probe): string[] {
  return [...new Set([...paths, ...paths.map(probe.realPath)])];
}

function namesProtectedFolder(settings: BuiltinSettings, text: string, paths: string[][], probe: Probe): boolean {
  const { home, protectedFolders } = settings;
  return withRealPaths(protectedFolders, probe).some((folder) => {
    if (paths.some((named) => named.some((path) => isInside(path, folder)))) return true;
    const fromHome = folder.startsWith(`${home}/`) ? folder.slice(home.length) : undefined;
    const spellings = fromHome ? [folder, `~${fromHome}`, `$HOME${fromHome}`, `\${HOME}${fromHome}`] : [folder];
    return spellings.some((spelling) => mentions(text, spelling));
  });
}

function mentions(text: string, folder: string): boolean {
  for (let at = text.indexOf(folder); at >= 0; at = text.indexOf(folder, at + 1)) {
    if (!/[\w.-]/.test(text.charAt(at - 1)) && NAME_END.test(text.charAt(at + folder.length))) return true;
  }
  return false;
}

/** `rm` takes options anywhere before `--`, clustered or shortened: `-fR`, `--rec --for`. */
function isRecursiveAndForced(args: readonly string[]): boolean {
  const options = args.includes('--') ? args.slice(0, args.indexOf('--')) : args;
  const has = (letter: RegExp, long: string): boolean =>
    options.some((option) =>
      option.startsWith('--') ? long.startsWith(option) : option.startsWith('-') && letter.test(option),
    );
  return has(/[rR]/, '--recursive') && has(/f/, '--force');
}
