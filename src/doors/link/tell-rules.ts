import { newId } from '../../core/gate/request.ts';
import {
  HOST_RULES,
  type HostRules,
  LONGEST_LISTED_RULE,
  MAX_LISTED_RULES,
} from '../../features/fleet/hub/rules-of-hosts.ts';
import { originFor } from '../../features/fleet/keys/origin-for.ts';
import type { HostLink } from '../../features/fleet/link/link.ts';
import { type Offer, offerTo } from '../../features/guides/key/offer.ts';
import { paramSignature } from '../../features/guides/param-signature.ts';
import type { OfferedTask } from '../../features/tasks/view.ts';
import type { HttpParts } from '../http/parts.ts';

/** Tells the hub what one of its keys may do here, as that key's guide would. */
export function tellRules(parts: HttpParts, link: HostLink): void {
  link.answer(HOST_RULES, ({ key }) => {
    const { caller } = originFor(parts, { key, requestId: newId(), endpoint: HOST_RULES.name });
    return inShort(offerTo(parts, caller));
  });
}

function inShort({ rules, tasks, areas, obstacle }: Offer): HostRules {
  let more = 0;
  const fit = (texts: readonly string[]): string[] | undefined => {
    // A rule that was cut would be another rule.
    const listed = texts.filter((text) => text.length <= LONGEST_LISTED_RULE).slice(0, MAX_LISTED_RULES);
    more += texts.length - listed.length;
    return listed.length > 0 ? listed : undefined;
  };
  const lists = {
    allow: fit(rules.allow.map(({ text }) => text)) ?? [],
    ask: fit(rules.ask.map(({ text }) => text)),
    tasks: fit(tasks.map(({ name }) => name)),
    params: fit(tasks.flatMap(signatureOf)),
    files: fit(areas.map(({ name }) => name)),
  };
  return { ...lists, more: more || undefined, obstacle };
}

function signatureOf({ name, params }: OfferedTask): string[] {
  const signature = paramSignature(params);
  return signature ? [`${name}(${signature})`] : [];
}
