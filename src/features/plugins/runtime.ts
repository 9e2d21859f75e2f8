import { AsyncLocalStorage } from 'node:async_hooks';
import type { Request, Response, Router } from 'express';
import type { HookContext, PluginApi, PluginModule } from '../../../types/plugin.d.ts';
import type { LiveSettings } from '../../base/config/live-settings.ts';
import type { Logger } from '../../base/log/logger.ts';
import { MAX_TIMER_MS } from '../../base/system/longest-timer.ts';
import type { CommandHook } from '../../core/gate/hooks.ts';
import type { CommandRequest } from '../../core/gate/request.ts';
import type { Gate } from '../../core/gate.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { createApi } from './api.ts';
import { PluginCall, type Requester } from './call.ts';
import { explainThrown, type Stage } from './failure.ts';
import { hookContext } from './hook-context.ts';
import { argsFrom, replacementFrom } from './hook-results.ts';
import { loadCode } from './load-code.ts';
import type { Plugin } from './manifest.ts';

interface RuntimeParts {
  settings: LiveSettings<Snapshot>;
  gate: Gate;
  logger: Logger;
  redact(text: string): string;
  cli: string;
}

/** Resolves to whether one of the plugin's routes took the request. It rejects only with an `ApiError`. */
type PluginRoutes = (request: Request, response: Response, requester: Requester) => Promise<boolean>;

export interface RunningPlugin {
  hook: CommandHook | undefined;
  routes: PluginRoutes | undefined;
}

/** Lets a hook see its own `api.exec` time out, before it times out itself. */
const SPARE_MS = 1000;

/** Runs plugins' code so that a fault in it costs one request. It exists only on a server that has such code. */
export class PluginRuntime {
  readonly #parts: RuntimeParts;
  readonly #calls = new AsyncLocalStorage<PluginCall>();

  constructor(parts: RuntimeParts) {
    this.#parts = parts;
    // A throw in a timer or a callback reaches no promise, and its request would wait out the whole limit.
    process.on('uncaughtExceptionMonitor', (error) => this.#calls.getStore()?.fail(error));
  }

  async load(plugin: Plugin, file: string): Promise<RunningPlugin> {
    const api = this.#api(plugin, () => this.#calls.getStore());
    const { module, router } = await loadCode(plugin, file, api, this.#parts.cli);
    return {
      hook: module.before || module.after ? this.#hook(plugin, module) : undefined,
      routes: router ? this.#routes(plugin, router) : undefined,
    };
  }

  #hook(plugin: Plugin, module: PluginModule): CommandHook {
    const contexts = new WeakMap<CommandRequest, HookContext>();
    const contextOf = (request: CommandRequest): HookContext => {
      const context = contexts.get(request) ?? hookContext(plugin, request, this.#parts.redact);
      contexts.set(request, context);
      return context;
    };
    const enter = <T>(
      stage: Stage,
      { origin, memo }: CommandRequest,
      work: (api: PluginApi) => Promise<T>,
    ): Promise<T> =>
      this.#enter(plugin, stage, { origin, memo }, (call) => call.run(() => work(this.#api(plugin, () => call))));

    const hook: CommandHook = { plugin: plugin.name, vouches: plugin.invoke === 'run' };
    if (module.before) {
      hook.before = (request) =>
        enter('before', request, async (api) => {
          const context = contextOf(request);
          return argsFrom((await module.before?.(context, api)) ?? context.args, request.args);
        });
    }
    if (module.after) {
      hook.after = (request, args, reply) =>
        enter('after', request, async (api) => {
          const context = Object.assign(contextOf(request), { args: [...args], result: { ...reply } });
          return replacementFrom((await module.after?.(context, api)) ?? context.result, reply);
        });
    }
    return hook;
  }

  #routes(plugin: Plugin, router: Router): PluginRoutes {
    return (request, response, requester) => {
      const dispatch = (): Promise<boolean> =>
        new Promise((resolve, reject) => {
          response.once('close', () => resolve(true));
          router(request, response, (error: unknown) => {
            if (response.writableEnded && error) this.#explain(error, plugin, 'route', requester);
            else if (error) reject(error);
            else if (!response.headersSent) resolve(false);
          });
        });
      // A reply that has begun may stream for as long as its reader stays.
      return this.#enter(plugin, 'route', requester, (call) => call.run(dispatch, () => response.headersSent));
    };
  }

  async #enter<T>(
    plugin: Plugin,
    stage: Stage,
    requester: Requester,
    run: (call: PluginCall) => Promise<T>,
  ): Promise<T> {
    const { timeoutMs, killGraceMs } = this.#parts.settings.current.settings;
    const call = new PluginCall(Math.min(timeoutMs + killGraceMs + SPARE_MS, MAX_TIMER_MS), requester);
    try {
      return await this.#calls.run(call, run, call);
    } catch (thrown) {
      throw this.#explain(thrown, plugin, stage, requester);
    }
  }

  #explain(thrown: unknown, { name }: Plugin, stage: Stage, { origin }: Requester): Error {
    return explainThrown(thrown, { plugin: name, stage, requestId: origin.requestId, logger: this.#parts.logger });
  }

  #api(plugin: Plugin, currentCall: () => PluginCall | undefined): PluginApi {
    return createApi(plugin, (request) => this.#parts.gate.exec(request), currentCall);
  }
}
