// All that `share --workspace` does before there is a key to print.

import { delimiter } from 'node:path';
import { givenPin } from '../../base/certificates/given-pin.ts';
import { WatchedFile } from '../../base/files/watched-file.ts';
import { type KeyRequest, readKeys, requireFreeName, stateOf } from '../../core/keys/key-file.ts';
import { isWithin } from '../../core/paths/route.ts';
import type { Workspace } from '../../core/workspace/workspace.ts';
import { fetchStatus } from '../../doors/control/client.ts';
import { workspaceOffer } from '../../features/keys/prompt.ts';
import type { CliContext } from '../context.ts';
import { requestKey } from '../keys/new-key.ts';
import { checkService, launchServer } from '../lifecycle/launch.ts';
import type { OptionsOf } from '../spec-types.ts';
import { declareWorkspace, warnOfWorkspace } from '../workspaces/declare.ts';
import { freeName, realFolder } from '../workspaces/declared.ts';
import { describePlan, reportPlan } from '../workspaces/describe.ts';
import { planWorkspace } from '../workspaces/plan.ts';
import type { SHARE } from './commands.ts';
import { shareUrls } from './share-urls.ts';

interface SharedWorkspace {
  request: KeyRequest;
  /** What the prompt says that the agent can do. */
  offer: string;
  report: object;
}

/** Every flag is checked before anything is written. Here `--name` names the key. */
export async function prepare(
  context: CliContext,
  word: string,
  options: OptionsOf<typeof SHARE>,
): Promise<SharedWorkspace> {
  const { terminal, paths, cli } = context;
  const terms = requestKey(context, options.name ?? 'new', options);
  const keys = readKeys(new WatchedFile(paths.keysFile));
  if (options.name !== undefined) requireFreeName(options.name, keys);
  const [url = ''] = shareUrls(options, { host: '127.0.0.1', port: 0, tls: true });
  givenPin(new URL(url), options.pin);
  const plan = await planWorkspace(context, word, { ...options, name: undefined });
  const { workspace } = plan;

  await declareWorkspace(context, plan);
  // On stderr, so that stdout is the prompt alone.
  const say = (text: string): void => {
    if (!terminal.json) terminal.note(text);
  };
  say(describePlan(plan).join('\n'));
  if (!(await fetchStatus(paths))) await startServer(context, workspace, (url) => say(`Started the server at ${url}.`));
  const warnings = await warnOfWorkspace(context, workspace.name, options.hide);
  const isTaken = (name: string): boolean => keys.some((key) => key.name === name && stateOf(key) === 'active');
  const name = options.name ?? freeName(workspace.name, isTaken);
  say(
    `The key ${terms.expiresAt ? `expires in ${options.expires}` : 'does not expire'}. To end it: ${cli} key revoke ${name}\n`,
  );
  return {
    request: { ...terms, name, workspace: workspace.name },
    offer: workspaceOffer(workspace.root, workspace.setting.write, terms),
    report: { workspace: reportPlan(plan), expiresAt: terms.expiresAt, warnings },
  };
}

/** Commands without a sandbox use the server's folder and PATH, so neither may lead into the workspace. */
async function startServer(context: CliContext, { root }: Workspace, onReady: (url: string) => void): Promise<void> {
  const { shell, paths } = context;
  const isInside = (folder: string): boolean => isWithin(realFolder(folder, paths.home), root);
  const PATH = shell.PATH?.split(delimiter)
    .filter((folder) => !isInside(folder))
    .join(delimiter);
  const startFolder = isInside('.') ? paths.home : process.cwd();
  checkService(context, {});
  await launchServer({ ...context, shell: { ...shell, PATH } }, {}, { startFolder }, ({ url }) => onReady(url));
}
