// A task that an event started is told which tasks led to it. Its own requests say so, and that is how a loop is seen.

import type { CommandRequest } from './request.ts';

export const CHAIN_VARIABLE = 'AGENT_EXEC_CHAIN';
export const CHAIN_HEADER = 'X-Event-Chain';
export const LONGEST_CHAIN = 16;

export function chainVariables({ origin: { chain }, task }: CommandRequest): Record<string, string> {
  return chain && task ? { [CHAIN_VARIABLE]: [...chain, task.name].join(',') } : {};
}

/** What is no task's name is left out, since a chain can only keep a task from starting. */
export function parseChain(text: string | undefined): string[] | undefined {
  const names = text?.split(',', LONGEST_CHAIN).filter((name) => /^[\w.-]{1,48}$/.test(name));
  return names?.length ? names : undefined;
}
