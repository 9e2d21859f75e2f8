import { basename } from 'node:path';
import { maskArgs } from '../../../core/audit/mask.ts';
import { splitCommandLine } from '../../../core/policy/command-line.ts';

/** It leaves room for a number, and for the name of an MCP tool. */
const LONGEST_NAME = 32;
/** These only prepare for the command that follows them. */
const PREPARATION = /^(cd|test|\[\[?|sleep|\.|source|export|umask|set|command)$/;
/** These run something else, which says more. */
const WRAPPER =
  /^(env|nice|ionice|nohup|timeout|flock|chronic|sudo|exec|time|(ba|da|z)?sh|python[\d.]*|node|php[\d.]*|perl|ruby)$/;
const NO_PROGRAM = /^(-|\d+[smhd]?$|\w+=|\*\*\*$)|\.(lock|lockfile|pid)$/;
const HAS_SUBCOMMANDS = /^(git|docker|podman|npm|make|certbot|restic|borg|rclone|systemctl|artisan|manage)$/;

/** A name after the program that the line is about: `cd app && nice ./backup.sh` gives `backup`. */
export function nameFor(command: string): string {
  const steps = command.split(/&&|\|\|?|;/).map(wordsOf);
  const words = steps.find(([first]) => first && !PREPARATION.test(basename(first))) ?? steps[0] ?? [];
  const telling = words.filter((word) => !NO_PROGRAM.test(word));
  const at = telling.findIndex((word) => !WRAPPER.test(basename(word)));
  const [path = ''] = (telling[Math.max(at, 0)] ?? '').split(' ');
  const program = basename(path).replace(/\.[a-z]{1,4}$/, '');
  const next = telling[at + 1] ?? '';
  return slug(HAS_SUBCOMMANDS.test(program) && /^[a-z:-]+$/.test(next) ? `${program}-${next}` : program) || 'cron';
}

/** `name`, or else `name-2` and so on. */
export function freeName(name: string, taken: ReadonlySet<string>): string {
  let free = name;
  for (let count = 2; taken.has(free); count++) free = `${name}-${count}`;
  return free;
}

/** Agents see a task's name, so no secret may end up in it. */
function wordsOf(step: string): readonly string[] {
  const plain = step.replace(/\d?[<>].*/s, '').replace(/^[\s({]+/, '');
  return maskArgs(splitCommandLine(plain) ?? plain.split(/\s+/).filter((word) => /^[\w./~-]+$/.test(word)));
}

function slug(text: string): string {
  const plain = text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
  return plain
    .replace(/[^a-z\d]+/g, '-')
    .slice(0, LONGEST_NAME)
    .replace(/^-|-$/g, '');
}
