import { Router } from 'express';
import type { PluginApi, PluginModule } from '../../../types/plugin.d.ts';
import { stackOf } from '../../base/errors/causes.ts';
import { PluginCall } from './call.ts';
import { causeOf } from './failure.ts';
import { importCode } from './import-code.ts';
import type { Plugin } from './manifest.ts';
import { PluginError } from './plugin-error.ts';
import { lineIn, syntaxFault } from './syntax.ts';

const LOAD_LIMIT_MS = 10_000;

const EXPORTS = ['before', 'after', 'routes'] as const;

interface PluginCode {
  module: PluginModule;
  router: Router | undefined;
}

/** Runs `index.js` and its `routes`. Whatever goes wrong, in time or not, is thrown as a `PluginError`. */
export async function loadCode(plugin: Plugin, file: string, api: PluginApi, cli: string): Promise<PluginCode> {
  const call = new PluginCall(LOAD_LIMIT_MS);
  const fail = (error: unknown): void => call.fail(error);
  process.on('uncaughtException', fail);
  try {
    const module = checkExports(await call.run(() => importCode(file)));
    const router = module.routes && Router();
    if (router) await call.run(() => module.routes?.(router, api));
    // A promise that it left to reject shows only now.
    await call.run(() => new Promise((resolve) => setImmediate(resolve)));
    return { module, router };
  } catch (error) {
    const line = error instanceof Error ? lineIn(stackOf(error), file) : undefined;
    const fault = (error instanceof SyntaxError && syntaxFault(file)) || { file, line, cause: causeOf(error) };
    throw new PluginError(plugin.name, fault, cli);
  } finally {
    process.off('uncaughtException', fail);
  }
}

function checkExports(exported: unknown): PluginModule {
  const named: Record<string, unknown> = Object(exported);
  const module = EXPORTS.some((name) => name in named) ? named : Object(named.default ?? named);
  const wrong = EXPORTS.find((name) => module[name] != null && typeof module[name] !== 'function');
  if (wrong) throw new Error(`the export "${wrong}" must be a function`);
  if (typeof module === 'function' && !EXPORTS.some((name) => module[name])) {
    throw new Error('it exports a bare function; export an object with before, after or routes');
  }
  return module;
}
