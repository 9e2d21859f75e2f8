import * as z from 'zod';
import { wholeNumber } from '../../../base/config/value-schemas.ts';
import { DEFAULT_SIZE, MAX_SIZE } from './sizes.ts';

export const terminalSizeSchema = z.strictObject({
  cols: wholeNumber(2, MAX_SIZE.cols),
  rows: wholeNumber(1, MAX_SIZE.rows),
});

export const terminalSchema = z
  .union([z.boolean(), terminalSizeSchema], 'expected true, or {"cols":80,"rows":24} with up to 500 and 200')
  .transform((terminal) => (terminal === true ? DEFAULT_SIZE : terminal || undefined))
  .describe('Run it on a terminal, where that is permitted. true is 80 by 24.');
