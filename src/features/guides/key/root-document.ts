import type { Caller } from '../../../core/keys/caller.ts';
import { withValueAt } from '../directive-path.ts';
import type { Document } from '../document.ts';
import type { Guide } from '../guide.ts';
import { guideDocument, withSurface } from '../guide-document.ts';
import { guideUrl } from '../links.ts';
import type { ScriptMap } from '../script.ts';
import { keyedRequest, SAMPLE_BODY, surfaceOf } from '../surfaces.ts';
import { withTasks } from '../task-guide.ts';
import type { Extras } from './extras.ts';
import { type FleetOffer, HOSTS_WITH_RULES } from './fleet-section.ts';
import { type GuideParts, keyGuide } from './key-guide.ts';
import type { KeyRules } from './key-rules.ts';
import { type Offer, runsCommands } from './offer.ts';
import { firstRequestOf } from './sections.ts';

/** A key's root guide in every form. Skill Script has no prose, so it gets the rules and a first request as data. */
export function keyGuideDocument(root: Guide, parts: GuideParts, caller: Caller): Document {
  const { guide, offer, extras, rules, tasks } = keyGuide(root, parts, caller);
  // The public guide's sample reply is that of a command which a workspace lacks.
  const plain = guideDocument(offer.workspace ? { ...guide, directives: [] } : guide, '');
  const document = runsCommands(offer) ? withCommands(plain, offer, rules) : plain;
  const whole = {
    ...document,
    script: () => ({ ...document.script(), ...furtherSurfaces(offer), ...extraSurfaces(extras) }),
  };
  return tasks ? withTasks(whole, tasks) : whole;
}

function furtherSurfaces({ obstacle, areas, fleet }: Offer): ScriptMap {
  const files = { ...surfaceOf('GET', '/api/files'), document: guideUrl('/skills/file-routes', 'sjs') };
  return {
    ...(obstacle && { obstacle }),
    ...(areas.length > 0 && { '/api/files': files }),
    ...(fleet && fleetSurfaces(fleet)),
  };
}

function extraSurfaces({ queues, events, results }: Extras): ScriptMap {
  const surface = (path: string, guide: string): ScriptMap => ({
    [path]: { ...surfaceOf('GET', path), document: guideUrl(`/skills/${guide}`, 'sjs') },
  });
  return {
    ...(queues.length > 0 && surface('/api/fleet/queues', 'fleet')),
    ...(events && surface('/api/events', 'events')),
    ...(results && surface('/api/nodes', 'results')),
  };
}

function fleetSurfaces({ hosts, takesCommands, takesTasks }: FleetOffer): ScriptMap {
  const document = guideUrl('/skills/fleet', 'sjs');
  const work = takesCommands ? SAMPLE_BODY : { task: '<name>', params: {} };
  const request = keyedRequest('POST', { hosts: hosts[0]?.name ?? '*', ...work });
  const runs = { ...surfaceOf('POST', '/api/fleet/runs'), document, request };
  return {
    [HOSTS_WITH_RULES]: { ...surfaceOf('GET', HOSTS_WITH_RULES), document },
    ...((takesCommands || takesTasks) && { '/api/fleet/runs': runs }),
  };
}

function withCommands(document: Document, offer: Offer, shown: KeyRules): Document {
  const allow = shown.allow.map(({ text }) => text);
  const ask = shown.ask.map(({ text }) => text);
  const omitted = offer.rules.allow.length + offer.rules.ask.length - allow.length - ask.length;
  const access = { allow, ...(ask.length > 0 && { ask }), ...(omitted > 0 && { omitted, more: '/api/acl' }) };
  const hasGuides = offer.guides.length > 0;
  return {
    ...document,
    json: () => {
      const json = { ...document.json(), access, ...(hasGuides && { private_skills: '/private/skills.json' }) };
      return withValueAt(json, ['request', 'body'], firstRequestOf(offer));
    },
    script: () => {
      const map = withSurface(document.script(), 'GET', '/api/acl');
      const withGuides = hasGuides ? withSurface(map, 'GET', '/private/skills') : map;
      const withLists = withValueAt(withGuides, ['/api/acl', 'response'], access);
      return withValueAt(withLists, ['/api/exec', 'request', 'body'], firstRequestOf(offer));
    },
  };
}
