// Invariant: a caller's text reaches a place where it would run only through an enum or a pattern.
import { type CodeArgument, findCodeArguments } from '../advice/runners/code-arguments.ts';
import { fillOne, fitsPattern, type Params, placeholdersIn } from './params.ts';

interface Template {
  args: readonly string[];
  params: Params;
}

/** A parameter that takes free text, where a program would run it. */
interface Exposure extends CodeArgument {
  name: string;
  pattern: string | undefined;
}

export interface CodeRisk {
  problem: string;
  mend: string;
}

const EFFECTS = { code: 'be run as code by', program: 'choose what is run by', option: 'choose an option of' };
/** What ends a string or a word, or starts a command, in one language or another. */
const SYNTAX_CHARACTERS = [...';"\'`$&|<>(){}\\\n '];
/** The parts of a regex that match one character, leaving out plain letters and digits. */
const ONE_CHARACTER = /\[(?:\\.|[^\]\\])*\]|\\(?:x\w{2}|u\w{4}|c\w|[0-7]{1,3}|.)|[.;"'`& \n]/gs;
const SOME_PROGRAMS = ['sh', 'bash', 'reboot'];

/** Why the task must not start, if a caller's text could run. */
export function findOpenCode(task: Template): CodeRisk | undefined {
  const open = exposuresOf(task).find(({ pattern, isGuess }) => pattern === undefined && !isGuess);
  return open && riskOf(open);
}

/** Where a caller's text may run, though the arguments do not tell for certain. */
export function findPossibleCode(task: Template): CodeRisk[] {
  return exposuresOf(task)
    .filter(({ pattern, isGuess }) => pattern === undefined && isGuess)
    .map(riskOf);
}

/** Patterns that are meant to keep code out, and do not. */
export function findWidePatterns(task: Template): CodeRisk[] {
  return exposuresOf(task).flatMap((exposure) => {
    const admitted = admittedBy(exposure, task);
    if (admitted === undefined) return [];
    return {
      problem: `${describe(exposure)}, and its pattern lets ${JSON.stringify(admitted)} through`,
      mend: mendOf(exposure, 'an "enum" or a narrower "pattern"'),
    };
  });
}

function exposuresOf(task: Template): Exposure[] {
  const { args, params } = task;
  const isFreeText = (name: string): boolean => params[name]?.type === 'string' && !params[name].enum;
  if (!Object.keys(params).some(isFreeText)) return [];
  const exposures = new Map<string, Exposure>();
  for (const argument of variantsOf(task).flatMap(findCodeArguments)) {
    for (const name of placeholdersIn(args[argument.index] ?? '').filter(isFreeText)) {
      const place = `${name} ${argument.index}`;
      const known = exposures.get(place);
      if (!known || (known.isGuess && !argument.isGuess))
        exposures.set(place, { ...argument, name, pattern: params[name]?.pattern });
    }
  }
  return [...exposures.values()];
}

/** An enum may hold `sh` or `-c`, and so change what the other arguments are. Each of its values is tried. */
function variantsOf({ args, params }: Template): (readonly string[])[] {
  const fill = (templates: readonly string[], name: string, value: unknown): string[] =>
    templates.map((template) => fillOne(template, name, String(value)));
  const enums = Object.entries(params).flatMap(([name, param]) => (param.enum ? [{ name, values: param.enum }] : []));
  if (enums.length === 0) return [args];
  const withFirstValues = (templates: readonly string[]): readonly string[] =>
    enums.reduce((filled, { name, values }) => fill(filled, name, values[0]), templates);
  return enums.flatMap(({ name, values }) => values.map((value) => withFirstValues(fill(args, name, value))));
}

/** A character or a whole value that the pattern should keep out, and does not. */
function admittedBy({ pattern, name, index, use }: Exposure, { args }: Template): string | undefined {
  if (pattern === undefined) return undefined;
  const parts = pattern.match(ONE_CHARACTER) ?? [];
  const characters = use === 'program' ? ['/'] : SYNTAX_CHARACTERS;
  const character = characters.find((one) => parts.some((part) => new RegExp(`^${part}$`).test(one)));
  const isWholeArgument = fillOne(args[index] ?? '', name, '') === '';
  return character ?? SOME_PROGRAMS.find((program) => isWholeArgument && fitsPattern(pattern, program));
}

function riskOf(exposure: Exposure): CodeRisk {
  return { problem: describe(exposure), mend: mendOf(exposure, 'an "enum" or a "pattern"') };
}

function describe({ name, use, reader, isGuess }: Exposure): string {
  return `the parameter "${name}" ${isGuess ? 'may' : 'would'} ${EFFECTS[use]} ${reader}`;
}

function mendOf({ name, safeValue }: Exposure, limit: string): string {
  const otherwise = safeValue ? `, or ${safeValue.replace('{{}}', `{{${name}}}`)}` : '';
  return `Give "${name}" ${limit}${otherwise}`;
}
