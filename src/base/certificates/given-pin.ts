import type { Environment } from '../config/paths.ts';
import { OperatorError } from '../errors/operator-error.ts';

/** The pin for `url`, from `--pin` or else from the shell. */
export function givenPin(url: URL, flag: string | undefined, shell: Environment = {}): string | undefined {
  const pin = (flag ?? (shell.AGENT_EXEC_PIN || undefined))?.trim();
  if (pin === undefined) return undefined;
  const source = flag === undefined ? 'AGENT_EXEC_PIN' : '--pin';
  if (!/^sha256\/\/[A-Za-z\d+/]{43}=$/.test(pin)) {
    throw new OperatorError(`${source} is not a pin. Copy it whole, from sha256// to the = that ends it.`);
  }
  if (url.protocol === 'https:') return pin;
  throw new OperatorError(`${source} is for HTTPS, and ${url.origin} is plain HTTP. Give an https:// address.`);
}
