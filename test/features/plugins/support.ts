import { Machine } from '../../support/machine.ts';

/** Writes a plugin's files. An object is written as JSON. */
export function addPlugin(machine, name, files) {
  for (const [file, content] of Object.entries(files)) {
    machine.writeConfig(
      `plugins/${name}/${file}`,
      typeof content === 'string' ? content : JSON.stringify(content, null, 2),
    );
  }
  return machine;
}

/** A machine that is set up with these plugins, and not yet serving. */
export function withPlugins(plugins, settings = {}) {
  const machine = new Machine().setUp(settings);
  for (const [name, files] of Object.entries(plugins)) addPlugin(machine, name, files);
  return machine;
}

export function rules(exec) {
  return { 'settings.json': { exec } };
}

/** The files of a plugin with code, for the program `echo` unless `plugin` says otherwise. */
export function coded(source, plugin = {}, exec = { allow: ['echo *'] }) {
  return { 'settings.json': { plugin: { type: 'exec', command: 'echo', ...plugin }, exec }, 'index.js': source };
}
