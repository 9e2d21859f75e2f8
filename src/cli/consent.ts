import { OperatorError } from '../base/errors/operator-error.ts';
import type { Terminal } from './terminal.ts';

interface Consent {
  /** Whether the flags have said yes already. */
  given: boolean | undefined;
  flags?: string;
  question: string;
  /** The sentence that says nothing has changed. */
  otherwise: string;
}

/** Returns once the operator has agreed, by flag or at the terminal. */
export async function requireConsent(terminal: Terminal, consent: Consent): Promise<void> {
  const { given, flags = '--yes', question, otherwise } = consent;
  if (given) return;
  if (!terminal.canAsk) throw new OperatorError(`${otherwise} To confirm, repeat with ${flags}.`);
  if (!(await terminal.confirm(question))) throw new OperatorError(otherwise);
}
