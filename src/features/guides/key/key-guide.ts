// The root guide for a reader who sent a key: all that this key needs, and nothing that it cannot use.

import type { LiveSettings } from '../../../base/config/live-settings.ts';
import type { Caller } from '../../../core/keys/caller.ts';
import type { Snapshot } from '../../../core/snapshot.ts';
import type { FileSettings } from '../../files/settings.ts';
import type { JobSettings } from '../../jobs/settings.ts';
import { type GuideSite, markdownAt, PLAIN_SITE } from '../at-site.ts';
import type { Guide } from '../guide.ts';
import { blocks } from '../markdown-text.ts';
import { summarizeTasks, type TaskSummary } from '../task-summary.ts';
import { type Extras, type ExtrasParts, extrasOf, NO_EXTRAS } from './extras.ts';
import { extrasSection } from './extras-section.ts';
import { filesSection } from './files-section.ts';
import { fairShare, someNames } from './fit.ts';
import { fleetSection, HOSTS_WITH_RULES } from './fleet-section.ts';
import type { KeyRules } from './key-rules.ts';
import { type Offer, type OfferParts, offerTo, runsCommands } from './offer.ts';
import { countOf, ruleLists, rulesThatFit } from './rule-lines.ts';
import { commandSection, type GuideLimits, jobSection, section } from './sections.ts';
import { describeWorkspace } from './workspace-text.ts';

const MAX_GUIDE_BYTES = 5000;
const SHORT_LIST = '`GET /api/acl/short`';

const OPENING =
  'This page is all that you need: it says what your key can do. Send the key in `X-API-Key` with every request. ' +
  'An error has a `hint` that says what to send next. Do not work around a refusal: tell the user what you need.';

const TASK_REPLY =
  'The reply is a job. HTTP 202 means that it still runs or waits for approval: send the request in `next` until ' +
  '`finishedAt` is set, and again if it has `retriedAs`. Do not start it again. It worked if `exitCode` is 0; read `output` and `stderr`.';

export type GuideParts = OfferParts &
  ExtrasParts & {
    settings: LiveSettings<Snapshot<FileSettings & JobSettings>>;
    /** As it was when the server started. */
    maxRequestBodyBytes: number;
    /** What it adds to the guide counts towards the guide's size. */
    site?: GuideSite;
  };

interface KeyGuide {
  guide: Guide;
  offer: Offer;
  extras: Extras;
  /** The rules that it names. */
  rules: KeyRules;
  tasks: TaskSummary | undefined;
}

export function keyGuide(root: Guide, parts: GuideParts, caller: Caller): KeyGuide {
  const offer = offerTo(parts, caller);
  const extras = offer.obstacle ? NO_EXTRAS : extrasOf(parts, caller);
  const limits = { ...parts.settings.current.settings, maxRequestBodyBytes: parts.maxRequestBodyBytes };
  const write = (share: number): KeyGuide => writeGuide(root, offer, extras, limits, share);
  return write(
    fairShare(MAX_GUIDE_BYTES, (share) => markdownAt(parts.site ?? PLAIN_SITE, write(share).guide.markdown)),
  );
}

/** Each list has `share` bytes. */
function writeGuide(root: Guide, offer: Offer, extras: Extras, limits: GuideLimits, share: number): KeyGuide {
  const { workspace, obstacle, areas, guides, fleet } = offer;
  const hasCommands = runsCommands(offer);
  const rules = rulesThatFit(offer.rules, share);
  const [firstTask, ...otherTasks] = offer.tasks;
  const tasks = firstTask && summarizeTasks([firstTask, ...otherTasks], share);
  const body = blocks(
    '# agent-exec',
    OPENING,
    fleet && fleetSection(fleet, share),
    obstacle ?? (!hasCommands && noCommandNote(offer)),
    hasCommands && commandSection(offer, limits),
    workspace && section('Your workspace', [describeWorkspace(workspace, share, SHORT_LIST)]),
    hasCommands && rulesSection(offer, rules),
    hasCommands && jobSection(offer, limits),
    areas.length > 0 && filesSection(areas, uploadLimit(offer, limits), share),
    tasks &&
      section('Tasks', [
        tasks.markdown,
        hasCommands ? 'The reply is a job. If it has `retriedAs`, go on with `next`.' : TASK_REPLY,
      ]),
    extrasSection(extras, share),
    hasCommands &&
      guides.length > 0 &&
      `Only if you want more on a tool, \`GET /private/skills/<name>\`: ${someNames(guides, share, '`GET /private/skills`')}`,
  );
  const header = headerOf(root, offer, tasks);
  const markdown = blocks(frontMatter(header), body.trimEnd());
  return { guide: { ...header, body, markdown }, offer, extras, rules, tasks };
}

function noCommandNote({ fleet, tasks }: Offer): string {
  const subject = fleet ? 'On the hub itself, your key' : 'Your key';
  return `${subject} can run no command${tasks.length > 0 ? ' but these tasks' : ''}.`;
}

/** The guide's example writes to the workspace, if that can be written. */
function uploadLimit({ workspace }: Offer, { maxFileBytes }: GuideLimits): number {
  const fileSize = workspace?.setting.write ? workspace.setting.limits?.fileSize : undefined;
  return Math.min(maxFileBytes, fileSize ?? maxFileBytes);
}

function rulesSection(offer: Offer, rules: KeyRules): string {
  const omitted = countOf(offer.rules) - countOf(rules);
  return section(`What your key may run${offer.fleet ? ' on the hub' : ''}`, [
    ruleLists(rules),
    omitted > 0 && `${omitted} more not shown: ${SHORT_LIST} lists every rule.`,
  ]);
}

function headerOf(root: Guide, offer: Offer, tasks: TaskSummary | undefined): Guide {
  const description = 'What your key can do on this agent-exec server.';
  if (runsCommands(offer)) return { ...root, description };
  const endpoint = offer.fleet ? `GET ${HOSTS_WITH_RULES}` : tasks && `POST ${tasks.example.url}`;
  return { ...root, description, endpoint, directives: [] };
}

function frontMatter({ name, description, endpoint }: Guide): string {
  const metadata = endpoint ? `metadata:\n  endpoint: ${endpoint}\n` : '';
  return `---\nname: ${name}\ndescription: ${description}\n${metadata}---`;
}
