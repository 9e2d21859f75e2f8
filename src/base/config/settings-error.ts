import { OperatorError } from '../errors/operator-error.ts';

export interface SettingsFault {
  file: string;
  line: number | undefined;
  cause: string;
}

export class SettingsError extends OperatorError {
  readonly fault: SettingsFault;

  constructor(fault: SettingsFault) {
    super(`${fault.file}${fault.line ? `, line ${fault.line}` : ''}: ${fault.cause}`);
    this.fault = fault;
  }
}
