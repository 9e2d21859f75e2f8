// What a caller who wrote as for a shell most likely meant, and how a hint proposes it. It decides nothing.

import { hasShellSyntax, splitCommandLine } from '../policy/command-line.ts';
import { MAX_STAGES } from './command-schema.ts';
import type { Ending } from './reply.ts';
import type { CommandRequest } from './request.ts';

const LONGEST_PROPOSAL = 1000;

export const NO_SHELL =
  'Nothing passes through a shell. Send each argument as its own string, and a pipeline as in ' +
  '{"args":["ls"],"pipe":[["wc","-l"]]}. Redirects and chains need ["sh","-c","…"], if this key may run that.';

type Words = Pick<CommandRequest, 'args' | 'pipe'>;
type SentWords = Words & Pick<CommandRequest, 'body'>;

/** The words of a command that came as one string, or inside `sh -c`. Any other stays as it is. */
export function unpacked(args: readonly string[]): readonly string[] {
  const [program = '', ...rest] = args;
  const isShellCall = /(^|\/)(ba|z|da)?sh$/.test(program) && /^-l?c$/.test(rest[0] ?? '') && rest.length === 2;
  if (isShellCall) return splitCommandLine(rest[1] ?? '') ?? args;
  return (/\s/.test(program) && splitCommandLine(program)?.concat(rest)) || args;
}

/** The stages, split at each `|`. Undefined if only a shell could run them. */
export function splitAtBars(commands: readonly (readonly string[])[]): Words | undefined {
  const stages = commands.flatMap(splitOne);
  const [args = [], ...pipe] = stages;
  const needsShell = stages.some((stage) => hasShellSyntax(stage.filter((word) => word !== '|')));
  return needsShell || stages.length > MAX_STAGES ? undefined : { args, ...(pipe.length > 0 && { pipe }) };
}

/** A `|` joins two commands only if a program follows it: that in `cut -d | -f1` is a value. */
function splitOne(words: readonly string[]): string[][] {
  let stage: string[] = [];
  const stages = [stage];
  for (const [at, word] of words.entries()) {
    if (word === '|' && stage.length > 0 && /^[\w./~]/.test(words[at + 1] ?? '')) {
      stage = [];
      stages.push(stage);
    } else {
      stage.push(word);
    }
  }
  return stages;
}

/**
 * Completes "Send …". The request is spelt out only if all of it fits, so that whoever copies it loses no field.
 * Undefined if even the words are too long.
 */
export function proposal(words: Words, body: CommandRequest['body']): string | undefined {
  const whole = body && asJson({ ...words, ...body, ...words });
  if (whole) return whole;
  const part = asJson(words);
  return part && `the same request, with these fields changed: ${part}`;
}

/** Undefined if it is too long for a hint. */
export function asJson(fields: object): string | undefined {
  const text = JSON.stringify(fields);
  return text.length <= LONGEST_PROPOSAL ? text : undefined;
}

/** For a command that ran and failed, or was not found, if the way that it was written may be the cause. */
export function hintOnFailure({ args, pipe = [], body }: SentWords, wasNotFound: boolean): string | undefined {
  const sent = [args, ...pipe];
  const commands = wasNotFound ? sent.map((words) => (/\s/.test(words[0] ?? '') ? unpacked(words) : words)) : sent;
  const wasOneString = commands.some((words, at) => words !== sent[at]);
  if (!wasOneString && sent.flatMap(splitOne).length === sent.length) return undefined;
  const meant = splitAtBars(commands);
  const request = meant && proposal(meant, body);
  if (!request) return NO_SHELL;
  return wasOneString
    ? `Each argument is its own string. Send ${request}`
    : `"|" reached the program as an argument. For a pipeline, send ${request}`;
}

export function withHintOnFailure<Reply extends Ending>(reply: Reply, request: SentWords): Reply {
  const hint = reply.exitCode && !reply.hint ? hintOnFailure(request, reply.enoent === true) : undefined;
  return hint ? { ...reply, hint } : reply;
}
