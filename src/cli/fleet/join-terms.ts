import { loadSettingsContext } from '../../base/config/context.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import { listRules } from '../../features/advice/listing.ts';
import type { Membership } from '../../features/fleet/host/membership.ts';
import { openSettings } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';
import { warnOfIdleRules } from '../keys/idle-rules.ts';
import { requestKey } from '../keys/new-key.ts';
import { scopeLines } from '../keys/scope-lines.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { FLEET_JOIN } from './join-commands.ts';

const MOST_LINES = 12;

/** What the hub may do on this host. */
export type HubTerms = Pick<Membership, 'allow' | 'tasks' | 'files' | 'hubApproves'>;

/** A flag that is left out of a repeated join keeps what was agreed, so that a repeat never gives the hub more. */
export function readHubTerms(context: CliContext, options: OptionsOf<typeof FLEET_JOIN>, before?: HubTerms): HubTerms {
  const hubApproves = options.hubApproves ?? before?.hubApproves ?? false;
  if (!(options.allow ?? options.task ?? options.files)) {
    return { allow: before?.allow, tasks: before?.tasks, files: before?.files, hubApproves };
  }
  try {
    const request = requestKey(context, 'hub', options);
    warnOfIdleRules(context, request);
    const [allow, tasks, files] = [request.allow, request.tasks, request.files].map((list) => list && [...list]);
    return { allow, tasks, files, hubApproves };
  } catch (error) {
    if (!(error instanceof OperatorError)) throw error;
    throw new OperatorError(error.message.replace('No key was made', 'Nothing was changed'));
  }
}

export function describeTerms(context: CliContext, terms: HubTerms): string[] {
  const isNarrowed = Boolean(terms.allow ?? terms.tasks ?? terms.files);
  const lines = isNarrowed ? scopeLines(terms) : allowedHere(context);
  const more = lines.length > MOST_LINES ? [`and ${lines.length - MOST_LINES} more`] : [];
  return [
    isNarrowed
      ? "The hub can do only this here, and only as far as this machine's own rules allow:"
      : 'The hub can do here whatever this machine allows, now and later. Today that is:',
    ...[...lines.slice(0, MOST_LINES), ...more].map((line) => `  ${line}`),
    terms.hubApproves && "The hub's operator can also approve what this machine's ask rules hold back.",
    !isNarrowed &&
      `To allow more: ${context.cli} acl add '<rule>'. To give the hub less: ${context.cli} fleet join --allow '<rule>'`,
  ].filter((line) => typeof line === 'string');
}

function allowedHere({ shell }: CliContext): string[] {
  try {
    const { policy, tasks, settings } = openSettings(loadSettingsContext(shell)).current;
    const { allow, ask } = listRules(policy);
    return scopeLines({
      allow: [...allow.map(({ rule }) => rule), ...ask.map(({ rule }) => `after approval: ${rule}`)],
      tasks: [...tasks].filter(([, task]) => task.isOffered).map(([name]) => name),
      files: Object.keys(settings.files),
    });
  } catch (error) {
    if (!(error instanceof OperatorError)) throw error;
    return [`nothing, until the settings are mended: ${visible(error.message)}`];
  }
}
