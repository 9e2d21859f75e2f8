export interface ErrorBody {
  error: string;
  code: string;
  hint: string;
  skill: string;
  [detail: string]: unknown;
}

export interface ApiErrorOptions {
  /** What the caller should send next. */
  hint: string;
  /** The guide that explains it. */
  skill?: string;
  details?: Record<string, unknown>;
  headers?: Record<string, string>;
}

/** A refusal or failure that is meant for the caller, whichever door it came through. */
export class ApiError extends Error {
  readonly status: number;
  readonly code: string;
  readonly options: ApiErrorOptions;

  constructor(status: number, code: string, message: string, options: ApiErrorOptions) {
    super(message);
    this.status = status;
    this.code = code;
    this.options = options;
  }

  get body(): ErrorBody {
    const { hint, skill = '/SKILL.md', details } = this.options;
    return { error: this.message, code: this.code, hint, skill, ...details };
  }
}
