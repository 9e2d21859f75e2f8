import type { ApprovalRequest } from '../../features/jobs/approvals.ts';
import type { CliContext } from '../context.ts';
import { jsonLine, streamLines } from '../stream-lines.ts';
import { approve, deny } from './calls.ts';
import { describeApproval, describeRequest, describeSize, mayBeRemembered } from './describe.ts';
import { Keyboard } from './keyboard.ts';
import { explainLostCall, RequestFeed } from './request-feed.ts';

const CHOICES = ['yes', 'always', 'no', 'skip'] as const;

interface Answer {
  choice: (typeof CHOICES)[number];
  reason?: string | undefined;
}

export async function watchRequests(context: CliContext): Promise<void> {
  const { terminal } = context;
  const feed = new RequestFeed(context);
  // With the output in a pipe, the operator would be answering about something that they cannot see.
  const keyboard = terminal.canAsk && process.stdout.isTTY && !terminal.json ? new Keyboard() : undefined;
  try {
    for (let request = await feed.next(keyboard?.quit); request; request = await feed.next(keyboard?.quit)) {
      await streamLines(terminal.json ? [jsonLine(request)] : ['', ...describeRequest(terminal, request)]);
      if (keyboard) await offer(context, feed, keyboard, request);
    }
  } finally {
    keyboard?.release();
  }
}

async function offer(
  context: CliContext,
  feed: RequestFeed,
  keyboard: Keyboard,
  request: ApprovalRequest,
): Promise<void> {
  const { terminal, cli } = context;
  const over = new AbortController();
  const [answer] = await Promise.all([
    askAbout(keyboard, request, over.signal).finally(() => over.abort()),
    feed.untilGone(request.id, over.signal).finally(() => over.abort()),
  ]);
  if (keyboard.quit.aborted) return;
  try {
    terminal.print(answer ? await carryOut(context, request.id, answer) : `${request.id} no longer waits.`);
  } catch (error) {
    terminal.warn(explainLostCall(error, cli));
    feed.putBack(request.id);
  }
}

async function askAbout(
  keyboard: Keyboard,
  request: ApprovalRequest,
  withdrawn: AbortSignal,
): Promise<Answer | undefined> {
  const choices = CHOICES.filter((choice) => choice !== 'always' || mayBeRemembered(request));
  const question = `Run ${describeSize(request)}? ${choices.map((choice) => choice.replace(/^./, '[$&]')).join(', ')}: `;
  await keyboard.settle();
  for (;;) {
    const typed = (await keyboard.ask(question, withdrawn))?.toLowerCase();
    if (typed === undefined) return undefined;
    const choice = choices.find((word) => typed === word || typed === word[0]);
    if (!choice) continue;
    if (choice !== 'no') return { choice };
    const reason = await keyboard.ask('Reason for the agent, if any: ', withdrawn);
    return reason === undefined ? undefined : { choice, reason: reason || undefined };
  }
}

async function carryOut(context: CliContext, id: string, { choice, reason }: Answer): Promise<string> {
  if (choice === 'skip') return `${id} still waits. To run it: ${context.cli} approve ${id}`;
  if (choice === 'no') return `Denied ${(await deny(context, id, reason)).id}.`;
  const always = choice === 'always';
  return describeApproval(await approve(context, id, always), always, context.cli).text;
}
