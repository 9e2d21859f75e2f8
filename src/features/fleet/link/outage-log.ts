import type { Logger } from '../../../base/log/logger.ts';

const LINES_AN_OUTAGE = 20;

/** A host tries for ever, so it logs each cause only once while the hub is not reached. */
export class OutageLog {
  readonly #logger: Logger;
  readonly #faults = new Set<string>();

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  note(fault: string | undefined): void {
    if (fault === undefined) {
      this.#faults.clear();
      this.#logger.info('The hub is reached.');
    } else if (!this.#faults.has(fault) && this.#faults.size < LINES_AN_OUTAGE) {
      this.#faults.add(fault);
      this.#logger.info(`The hub is not reached: ${fault}.`);
    }
  }
}
