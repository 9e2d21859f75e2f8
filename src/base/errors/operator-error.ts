/** A fault that the operator can mend. Its message is one line that names the cause and the next step. */
export class OperatorError extends Error {}
