// A supervisor may start the emulator of a later release, and a screen is stored: add fields, and never change one.
import type { TerminalSize } from '../../../core/process/launcher.ts';

/** Numbers of DEC private modes. */
export const MODES = { applicationCursor: 1, alternateScreen: 1049, bracketedPaste: 2004 };

export interface Picture extends TerminalSize {
  text: string;
  /** From 1. */
  cursor: { row: number; col: number };
  /** Those of `MODES` that are on. */
  modes: number[];
}

export interface ScreenState extends Picture {
  /** How many bytes of the log it shows. */
  offset: number;
  /** The last output could not be drawn within the emulator's limits. */
  isReset?: true;
}

/** To the emulator: take this size, then this output. */
export interface Step {
  size: TerminalSize;
  bytes: Uint8Array;
}

export interface StepResult {
  picture: Picture;
  /** What a terminal would answer to the queries in that output. */
  answers: string;
}
