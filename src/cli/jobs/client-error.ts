import { OperatorError } from '../../base/errors/operator-error.ts';

/** A failure with a code for programs: the server's own, or one of the client's. */
export class ClientError extends OperatorError {
  readonly code: string;
  readonly details: Record<string, unknown>;

  constructor(code: string, message: string, details: Record<string, unknown> = {}) {
    super(message);
    this.code = code;
    this.details = details;
  }
}

export function usageError(message: string): ClientError {
  return new ClientError('usage', message);
}

export function unreachable(message: string): ClientError {
  return new ClientError('server_unreachable', message);
}
