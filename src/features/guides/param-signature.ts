import type { Param, Params } from '../tasks/params.ts';

/** `target: "staging"|"live", count?: integer`. A `?` marks one that has a default. */
export function paramSignature(params: Params): string {
  return Object.entries(params)
    .map(([name, param]) => `${name}${param.default === undefined ? '' : '?'}: ${kindOf(param)}`)
    .join(', ');
}

function kindOf({ type, enum: choices, pattern }: Param): string {
  if (choices) return choices.map((choice) => JSON.stringify(choice)).join('|');
  return pattern === undefined ? type : `${type} matching /${pattern}/`;
}
