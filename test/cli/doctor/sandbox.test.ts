import { expect, test } from 'vitest';
import { SandboxMachine } from '../../core/sandbox/support.ts';
import { needTool } from '../../support/tools.ts';

const findingsOf = async (machine) =>
  (await machine.cli('doctor', '--json')).json.findings
    .filter(({ check }) => check === 'sandbox')
    .map(({ level, message }) => `${level}: ${message}`);

test('doctor says where each workspace is and how it is confined, and what cannot be had', async (context) => {
  const machine = new SandboxMachine(context).setUp({
    workspaces: { shop: { path: '~/work', limits: { memory: '1gb' } }, gone: { path: '~/absent' } },
    exec: { allow: [{ rule: 'ls', limits: { processes: 500 } }] },
    tasks: { boxed: { args: ['true'], container: { image: 'absent', runtime: 'docker' } } },
  });
  machine.program('docker', 'exit 1');
  const { work } = machine;
  expect(await findingsOf(machine)).toEqual([
    expect.stringMatching(/^error: tasks.boxed: the command's container cannot be set up/),
    'ok: Limits can be set without a sandbox.',
    `ok: The workspace shop, in ${work}, works: bubblewrap; writes ${work}; no network; 1 GB of memory.`,
    expect.stringMatching(/^error: The workspace gone, in ~\/absent, can run nothing: .* does not exist/),
    expect.stringMatching(
      process.getuid() === 0 ? /^warning: "ls".*does not bind root/ : /^warning: "ls".*counts every/,
    ),
  ]);

  machine.writeSettings({ workspaces: { shop: { path: '~/work' } } });
  machine.program('bwrap', 'echo "bwrap: Unknown option --cap-drop" >&2; exit 1');
  expect(await findingsOf(machine)).toEqual([expect.stringMatching(/^error: The workspace shop.*too old; install/)]);
});

test('doctor warns if bwrap works alone, but not inside another', async (context) => {
  const machine = new SandboxMachine(context).setUp({ workspaces: { shop: { path: '~/work', network: true } } });
  const refusal = 'echo "bwrap: No permissions to create new namespace" >&2; exit 1';
  machine.program('bwrap', `case "$*" in *--dev-bind*) ${refusal};; esac\nexec ${needTool(context, 'bwrap')} "$@"`);
  expect(await findingsOf(machine)).toEqual([
    expect.stringMatching(/^warning: In the workspace shop.*while another runs.*No permissions/),
    expect.stringMatching(/^ok: The workspace shop/),
  ]);
});
