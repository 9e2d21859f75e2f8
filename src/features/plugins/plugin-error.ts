import { shellQuote } from '../../base/config/installation.ts';
import { SettingsError, type SettingsFault } from '../../base/config/settings-error.ts';

/** A broken plugin. It stops the start as invalid settings do, and says how to go on without it. */
export class PluginError extends SettingsError {
  /** Without the advice to disable it. */
  readonly plainFault: SettingsFault;

  constructor(plugin: string, fault: SettingsFault, cli: string) {
    const disable = `${cli} plugin disable ${plugin.startsWith('-') ? '-- ' : ''}${shellQuote(plugin)}`;
    const cause = `${fault.cause.replace(/\.$/, '')}. Mend the plugin "${plugin}", or run: ${disable}`;
    super({ ...fault, cause });
    this.plainFault = fault;
  }
}
