import { join } from 'node:path';
import type { ServiceManager, ServicePlan } from './manager.ts';

export const LAUNCHD: ServiceManager = {
  kind: 'launchd',
  program: 'launchctl',
  unreachableHint: "Log in at this Mac's own screen once, which a launchd agent needs.",
  fileOf: ({ paths }, name) => join(paths.home, 'Library', 'LaunchAgents', `${name}.plist`),
  newestSetting: 'ProcessType',
  render,
  commandIn,
  steps(name, file) {
    const target = `${domain()}/${name}`;
    const unload = { args: ['bootout', target], mayFail: true };
    return {
      reach: [{ args: ['print', domain()] }],
      enable: [{ args: ['enable', target] }],
      // launchd reads the file only when it loads it.
      start: [unload, { args: ['bootstrap', domain(), file] }],
      disable: [unload],
      forget: [],
    };
  },
  statusCommand: (name) => `launchctl print ${domain()}/${name}`,
};

function domain(): string {
  return `gui/${process.getuid?.()}`;
}

function render({ name, command, workingFolder, env }: ServicePlan): string {
  const variables = Object.entries(env).map(([key, value]) => `    <key>${key}</key>${string(value)}`);
  return `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
  <key>Label</key>${string(name)}
  <key>ProgramArguments</key>
  <array>
${command.map((word) => `    ${string(word)}`).join('\n')}
  </array>
  <key>WorkingDirectory</key>${string(workingFolder)}
  <key>EnvironmentVariables</key>
  <dict>
${variables.join('\n')}
  </dict>
  <key>RunAtLoad</key><true/>
  <!-- Any other type throttles the processor and the disk for the server and all its commands. -->
  <key>ProcessType</key><string>Interactive</string>
  <!-- Jobs outlive a restart of the server. -->
  <key>AbandonProcessGroup</key><true/>
  <!-- Only a crash brings it back: a stop holds, and a start that fails does not loop. -->
  <key>KeepAlive</key><dict><key>Crashed</key><true/></dict>
</dict>
</plist>
`;
}

function commandIn(text: string): string[] {
  const list = /<array>(.*?)<\/array>/s.exec(text)?.[1] ?? '';
  return [...list.matchAll(/<string>([^<]*)/g)].map(([, word = '']) =>
    word.replaceAll('&lt;', '<').replaceAll('&gt;', '>').replaceAll('&amp;', '&'),
  );
}

function string(text: string): string {
  return `<string>${text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;')}</string>`;
}
