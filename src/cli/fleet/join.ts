import { OperatorError } from '../../base/errors/operator-error.ts';
import { withLock } from '../../base/files/lock.ts';
import { fleetFolder } from '../../features/fleet/folders.ts';
import type { CliContext } from '../context.ts';
import { refuseOldServer } from '../lifecycle/old-server.ts';
import type { ArgsOf, OptionsOf } from '../spec-types.ts';
import { enrol } from './enrol.ts';
import { hubPlaceOf } from './hub-place.ts';
import type { FLEET_JOIN } from './join-commands.ts';
import { readName, readTarget } from './join-target.ts';
import { describeTerms } from './join-terms.ts';
import { bringLinkUp, setUpIfNew, syncFleet } from './own-server.ts';

export async function run(
  context: CliContext,
  options: OptionsOf<typeof FLEET_JOIN>,
  [word]: ArgsOf<typeof FLEET_JOIN>,
): Promise<number> {
  const { terminal, paths, cli } = context;
  const target = await readTarget(context, word);
  if (target && 'token' in target && options.digits !== undefined)
    throw new OperatorError('A token needs no --digits. Drop them.');
  if (options.name !== undefined) readName(options.name);
  await refuseOldServer(context, 'a fleet');
  await setUpIfNew(context);
  const outcome = await withLock(fleetFolder(paths), () => enrol(context, target, options));
  if (!outcome) return 1;

  const { membership, tags, queues } = outcome;
  const { name, servers, allow, tasks, files, hubApproves } = membership;
  const fault = options.start ? await bringLinkUp(context, 'host') : undefined;
  const isRunning = options.start || (await syncFleet(context)) !== undefined;
  const alreadyJoined = tags === undefined;
  const terms = { allow, tasks, files, hubApproves };
  if (fault && !terminal.json) terminal.print(describeTerms(context, membership).join('\n'));
  if (fault)
    throw new OperatorError(`This machine has joined as ${name}, but is not connected. It goes on trying. ${fault}`);
  terminal.report({ ok: true, joined: true, alreadyJoined, name, servers, tags, queues, ...terms }, () => [
    `This machine is ${alreadyJoined ? 'already ' : ''}the host ${name} of the hub at ${hubPlaceOf(membership)}.`,
    ...describeTerms(context, membership),
    queues &&
      `It takes jobs from ${queues.length === 1 ? 'the queue' : 'the queues'} ${queues.join(', ')}, under its own rules.`,
    isRunning ? `Next, on the hub: aexec fleet run --on ${name} -- <command>` : `Next: ${cli} start`,
  ]);
  return 0;
}
