/** An argument that is more than text: it is run as code, or it chooses a program or an option. */
export interface CodeArgument {
  index: number;
  use: 'code' | 'program' | 'option';
  /** The program that reads it so. */
  reader: string;
  safeValue: string | undefined;
  /** It depends on what the arguments do not tell, such as the ways of an unknown program. */
  isGuess: boolean;
}

/** What is learnt of one task's arguments, as its programs are read in turn. */
export interface Reading {
  found: CodeArgument[];
  /** The places of the words that have been read as a program, or are known not to be started. */
  settled: Set<number>;
  /** Whether what is found from here on is a guess. */
  isGuess: boolean;
  /** A script within a script is not read, since one could hand itself on without end. */
  isInScript: boolean;
}

export function newReading(): Reading {
  return { found: [], settled: new Set(), isGuess: false, isInScript: false };
}
