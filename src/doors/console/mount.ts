import type { RequestHandler } from 'express';
import type { ConsoleDoors } from './doors.ts';
import type { ConsoleParts } from './parts.ts';

/** Both are mounted at `/console`. None of the console's code is loaded until one of them is called. */
export function lazyConsole(parts: ConsoleParts): ConsoleDoors {
  let loading: Promise<ConsoleDoors> | undefined;
  const door =
    (name: keyof ConsoleDoors): RequestHandler =>
    async (request, response, next) => {
      loading ??= import('./doors.ts').then(({ openConsole }) => openConsole(parts));
      (await loading)[name](request, response, next);
    };
  return { web: door('web'), control: door('control') };
}
