/** Why a sandbox cannot be had, and what would mend that. */
export class SandboxError extends Error {
  override readonly name = 'SandboxError';
}
