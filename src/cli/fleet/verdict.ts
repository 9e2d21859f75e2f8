import type { PairingRequest } from '../../features/fleet/joining/pairing.ts';
import type { CliContext } from '../context.ts';
import type { Handler } from '../handler.ts';
import type { FLEET_APPROVE } from './join-commands.ts';
import { spaced } from './join-flags.ts';
import { askHub } from './own-server.ts';

type Verdict = 'approved' | 'denied';

export const approve = { run: handlerFor('approved') };
export const deny = { run: handlerFor('denied') };

export function sendVerdict(context: CliContext, word: string, verdict: Verdict): Promise<PairingRequest> {
  return askHub(context, { method: 'POST', path: '/pairing/verdict', body: { word, verdict } });
}

function handlerFor(verdict: Verdict): Handler<typeof FLEET_APPROVE> {
  return async (context, _options, words) => {
    // The digits may be typed as they are shown, with a space.
    const { name, digits } = await sendVerdict(context, words.join('').replaceAll(' ', ''), verdict);
    context.terminal.report({ ok: true, name, digits, verdict }, () => [
      verdict === 'approved'
        ? `Approved ${name}, with the digits ${spaced(digits)}. It joins once they are confirmed there too.`
        : `Denied ${name}.`,
    ]);
    return undefined;
  };
}
