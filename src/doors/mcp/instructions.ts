import { accessOf } from '../../features/guides/access.ts';
import { allowsNoCommand, itemsThatFit } from '../../features/guides/access-summary.ts';
import type { Access } from '../../features/guides/acl-document.ts';
import { blocks, bulletList } from '../../features/guides/markdown-text.ts';
import { pluginGuideUri } from './guide-files.ts';
import type { McpVisit } from './tool.ts';
import { toolNameOf } from './tools/named-tasks.ts';

/** Claude Code drops whatever follows. */
const MAX_BYTES = 2048;
/** The client lists tasks and guides anyway, so most of the room goes to the rules. */
const BYTES_FOR = { names: 120, ask: 400 };

const CORE = `Run the commands that this machine's operator allows, with exec.
- args is the program, then one string for each argument: ["ls","-l","my dir"]. There is no shell: |, &&, >, *, ~ and $VAR are plain text. A pipeline's later commands go in pipe.
- Check the exit code, and read stderr.
- A command that is slow or awaits approval comes back as a job. Make the call in "next" until it has ended; do not send the command again.
- If a command is refused, use an allowed one, or tell the user which you need: only the operator can allow it. Do not work around a refusal.`;

const TASKS_ONLY = `Check the exit code, and read stderr. A task that is slow, awaits approval or is retried comes back with "next": make that call until it has ended, and do not start the task again.
Your key can run no other command. If you need one, tell the user: only the operator can allow it.`;

const ALLOW_HEADING = 'Your key may run (a last * is any further arguments; deny rules come first):';
const NOTHING_ALLOWED = 'Nothing yet. Ask the operator to allow a command.';
const ASK_HEADING = "With the operator's approval, even if allowed above:";

/** The root guide's core, for a client that has tools in place of routes. */
export function instructionsFor({ parts: { gate, plugins, settings, tasks }, origin }: McpVisit): string {
  const taskTools = tasks.offeredTo(origin.caller).map(({ name }) => toolNameOf(name));
  const tasksNote =
    taskTools.length > 0 &&
    `Each of these tools starts a task, a command that the operator has fixed: ${someOf(taskTools)}.`;
  if (tasksNote && allowsNoCommand(accessOf(gate, origin.caller))) return blocks(tasksNote, TASKS_ONLY).trimEnd();
  const guides = plugins.withPrivateTexts(origin.caller).map(({ manifest }) => manifest.name);
  const around = (rules: string): string => blocks(CORE, rules, guides.length > 0 && guidesNote(guides), tasksNote);
  if (settings.refresh().fault)
    return around('The settings are invalid, so nothing runs until the operator mends them.');
  const room = MAX_BYTES - Buffer.byteLength(around(' '));
  return around(rulesNote(accessOf(gate, origin.caller), room));
}

function someOf(names: readonly string[]): string {
  let room = BYTES_FOR.names;
  const shown = names.filter((name, index) => {
    room -= Buffer.byteLength(`${name}, `);
    return room >= 0 || index === 0;
  });
  return shown.join(', ') + (shown.length < names.length ? ' and more' : '');
}

function guidesNote(names: readonly string[]): string {
  return `Before you use one of these, read the resource ${pluginGuideUri('<name>')}: ${someOf(names)}. Where a guide says POST /api/exec, call exec.`;
}

/** In at most `bytes`. The ask rules get their share first, so that no number of allow rules hides them. */
function rulesNote(access: Access, bytes: number): string {
  const total = access.allow.length + access.ask.length;
  const room = bytes - Buffer.byteLength(blocks(ALLOW_HEADING, NOTHING_ALLOWED, ASK_HEADING, omittedNote(total)));
  const asked = [...itemsThatFit(access, 'ask', BYTES_FOR.ask).values()];
  const allowed = [...itemsThatFit(access, 'allow', room - Buffer.byteLength(bulletList(asked))).values()];
  const omitted = total - allowed.length - asked.length;
  return blocks(
    `${ALLOW_HEADING}\n${bulletList(allowed, omitted ? '' : NOTHING_ALLOWED)}`,
    asked.length > 0 && `${ASK_HEADING}\n${bulletList(asked)}`,
    omitted > 0 && omittedNote(omitted),
  ).trimEnd();
}

function omittedNote(count: number): string {
  return `${count} more not shown: list_allowed has every rule.`;
}
