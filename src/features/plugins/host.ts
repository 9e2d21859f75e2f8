import type { LiveSettings } from '../../base/config/live-settings.ts';
import { foldWarnings } from '../../base/log/fold-warnings.ts';
import type { Logger } from '../../base/log/logger.ts';
import type { CommandHook, HookSource } from '../../core/gate/hooks.ts';
import type { Host } from '../../core/gate/host.ts';
import type { Gate } from '../../core/gate.ts';
import type { Caller } from '../../core/keys/caller.ts';
import type { Keyring } from '../../core/keys/keyring.ts';
import { mayConcernKey } from '../guides/access.ts';
import { findFiles } from './files.ts';
import { PluginGuides } from './guides.ts';
import { locateProgram } from './locate-program.ts';
import type { Plugin } from './manifest.ts';
import type { PluginSnapshot } from './plugin-set.ts';
import { ProgramIndex } from './program-index.ts';
import type { PluginRuntime, RunningPlugin } from './runtime.ts';

interface PluginHostParts {
  host: Host;
  settings: LiveSettings<PluginSnapshot>;
  keyring: Keyring;
  logger: Logger;
}

export interface HostedPlugin extends Partial<RunningPlugin> {
  manifest: Plugin;
  guides: PluginGuides;
}

/** The server's plugins. Hooks hold until the server stops; all else only while a plugin is active. */
export class PluginHost implements HookSource {
  readonly #parts: PluginHostParts;
  readonly #plugins = new WeakMap<Plugin, HostedPlugin>();
  readonly #loggedFaults = new WeakSet<object>();
  readonly #hooked: ProgramIndex<HostedPlugin>;
  #runtime: PluginRuntime | undefined;

  constructor(parts: PluginHostParts) {
    this.#parts = parts;
    this.#hooked = new ProgramIndex((command, { manifest }) =>
      locateProgram(parts.host, parts.settings.current.settings, manifest, command),
    );
  }

  /** Once, before the first request. It throws a `PluginError` for the first plugin that is broken. */
  async load(gate: Gate): Promise<void> {
    const { host, settings, logger } = this.#parts;
    for (const manifest of settings.current.plugins.loaded) {
      const { name, type, command = '' } = manifest;
      this.#logWarnings(manifest);
      const files = findFiles(manifest, host.installation.cli);
      const code = type === 'skill' ? undefined : files.code;
      const running = code ? await (await this.#startRuntime(gate)).load(manifest, code) : undefined;
      const plugin = { manifest, guides: new PluginGuides(manifest, files, logger), ...running };
      this.#plugins.set(manifest, plugin);
      if (plugin.hook) this.#hooked.add(command, plugin);
      logger.info(`Loaded the ${type} plugin ${name}.`);
    }
    settings.on('change', () => this.#followKits());
    this.#followKits();
  }

  hookFor([name = '']: readonly string[], program: string | undefined): CommandHook | undefined {
    return this.#hooked.find(name, program)?.hook;
  }

  /** As of the last look at the settings, which every request takes at the door. */
  active(): HostedPlugin[] {
    return this.#parts.settings.current.plugins.active().flatMap(({ plugin }) => this.#plugins.get(plugin) ?? []);
  }

  /** A narrowed key sees only the plugins about programs that it may run, since a guide tells of a plugin's rules. */
  seenBy(caller: Caller): HostedPlugin[] {
    const { keyring, settings } = this.#parts;
    const scope = keyring.scopeOf(caller);
    if (!scope?.isNarrowed) return scope ? this.active() : [];
    if (scope.workspace !== undefined) return [];
    return this.active().filter(({ manifest: { command, layer } }) => {
      const rules = settings.current.policy.allow
        .filter(({ source }) => source === layer.source)
        .map(({ text }) => text);
      const subjects = rules.concat(command ?? []);
      return (subjects.length ? subjects : ['*']).some((subject) => mayConcernKey(scope, subject));
    });
  }

  withPrivateTexts(caller: Caller): HostedPlugin[] {
    return this.seenBy(caller).filter(({ guides }) => guides.hasPrivateTexts);
  }

  find(name: string): HostedPlugin | undefined {
    return this.active().find(({ manifest }) => manifest.name === name.toLowerCase());
  }

  /** Serves the guides of the kits that have been taken up, and says once why another was not. */
  #followKits(): void {
    const { settings, logger } = this.#parts;
    const { plugins } = settings.current;
    for (const { plugin: manifest, files } of plugins.active()) {
      if (!files || this.#plugins.has(manifest)) continue;
      this.#plugins.set(manifest, { manifest, guides: new PluginGuides(manifest, files, logger) });
      this.#logWarnings(manifest);
      logger.info(`Loaded the skill plugin ${manifest.name}.`);
    }
    for (const [name, fault] of plugins.faults) {
      if (this.#loggedFaults.has(fault)) continue;
      this.#loggedFaults.add(fault);
      logger.error(`The plugin ${name} allows nothing until it is mended. ${fault.message}`);
    }
  }

  #logWarnings({ name, warnings }: Plugin): void {
    const { host, logger } = this.#parts;
    for (const warning of foldWarnings(warnings, `${host.installation.cli} plugin doctor --all`)) {
      logger.warn(`Plugin ${name}: ${warning}`);
    }
  }

  async #startRuntime(gate: Gate): Promise<PluginRuntime> {
    const { host, settings, keyring, logger } = this.#parts;
    const { PluginRuntime } = await import('./runtime.ts');
    this.#runtime ??= new PluginRuntime({ settings, gate, logger, redact: keyring.redact, cli: host.installation.cli });
    return this.#runtime;
  }
}
