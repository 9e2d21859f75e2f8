import type { ComponentChildren } from 'preact';
import type { Confined } from '../../doors/console/shapes.ts';
import { describeResourceLimits, describeSandbox } from '../../features/advice/describe-confinement.ts';
import { Exact } from './text.tsx';

/** For `Facts`. Nothing is said of a sandbox where that is not on record, as for a job that has not started. */
export function confinementFacts({ sandboxed, sandbox, limits }: Confined): Record<string, ComponentChildren> {
  const inShort = sandboxed !== undefined && (sandboxed ? 'Yes' : 'No');
  return {
    Sandbox: sandbox ? <Exact text={describeSandbox(sandbox, 'Yes')} /> : inShort,
    Limits: describeResourceLimits(limits),
  };
}
