import { Router } from 'express';
import * as z from 'zod';
import { ApiError } from '../../base/errors/api-error.ts';
import { LEAVE } from '../../features/fleet/hub/host-changes.ts';
import type { Hub } from '../../features/fleet/hub/hub.ts';
import type { Actor } from '../../features/fleet/hub/record-change.ts';
import { LONGEST_WAIT_MS, termsSchema } from '../../features/fleet/joining/terms.ts';
import { FLEET_GUIDE, queuesSchema, tagPartSchema, tagsSchema } from '../../features/fleet/names.ts';
import { parseFields } from '../../features/requests/parse-fields.ts';
import type { HttpParts } from '../http/parts.ts';

const OPERATOR: Actor = { sourceIp: undefined, authSource: 'control-socket' };
const LEAVE_PATIENCE_MS = 5000;

const verdictSchema = z.strictObject({ word: z.string().max(63), verdict: z.enum(['approved', 'denied']) });
const tagChangeSchema = z.strictObject({
  set: tagsSchema,
  remove: z.array(tagPartSchema),
  addQueues: queuesSchema.optional(),
  removeQueues: queuesSchema.optional(),
});
const rotationSchema = z.strictObject({ overlapMs: z.int().min(1).max(LONGEST_WAIT_MS) });

/** For each place that the machine has in a fleet, whether its link is up. */
export interface LinkState {
  hub?: { fault?: string | undefined; online: string[] } | undefined;
  host?: { fault?: string | undefined; isOnline: boolean } | undefined;
}

/** What the operator does to the fleet itself, under `/fleet`. */
export function joiningRoutes({ fleet }: HttpParts): Router {
  const router = Router();
  const hub = (): Hub => {
    if (fleet.hub) return fleet.hub;
    const hint = fleet.faults.hub ?? 'See why with: aexec fleet status';
    throw new ApiError(503, 'fleet_unavailable', 'the hub has not started', { hint });
  };

  router.get('/link', (_request, response) => {
    const parts = fleet.hub?.parts;
    const { member } = fleet;
    const names = parts?.roster.all().map(({ name }) => name) ?? [];
    response.json({
      hub: parts && { fault: parts.link.fault, online: names.filter((name) => parts.link.isOnline(name)) },
      host: member && { fault: member.renewal.fault ?? member.parts.link.fault, isOnline: member.parts.link.isOnline },
    } satisfies LinkState);
  });

  router.get('/invitations', (_request, response) => {
    response.json({ invitations: hub().joining.invitations() });
  });
  router.post('/invitations', async (request, response) => {
    response.json(await hub().joining.invite(parseFields(termsSchema, request.body, FLEET_GUIDE), OPERATOR));
  });
  router.delete('/invitations/:id', async (request, response) => {
    await hub().joining.withdraw(request.params.id, OPERATOR);
    response.json({});
  });
  router.post('/pairing', async (request, response) => {
    response.json(await hub().joining.openPairing(parseFields(termsSchema, request.body, FLEET_GUIDE), OPERATOR));
  });
  router.get('/pairing', (_request, response) => {
    response.json(hub().joining.pairing.state);
  });
  router.post('/pairing/verdict', (request, response) => {
    const { word, verdict } = parseFields(verdictSchema, request.body, FLEET_GUIDE);
    response.json(hub().joining.pairing.decide(word, verdict, OPERATOR));
  });

  router.post('/roster/:name/tags', (request, response) => {
    const change = parseFields(tagChangeSchema, request.body, FLEET_GUIDE);
    response.json(hub().hostChanges.tag(request.params.name, change, OPERATOR));
  });
  router.delete('/roster/:name', async (request, response) => {
    response.json(await hub().hostChanges.revoke(request.params.name, OPERATOR));
  });
  router.post('/leave', async (_request, response) => {
    const answer = await fleet.member?.parts.link.ask(LEAVE, {}, LEAVE_PATIENCE_MS).catch(() => undefined);
    response.json({ isHubTold: answer !== undefined });
  });

  router.get('/rotation', (_request, response) => {
    response.json(hub().certificates.rotation);
  });
  router.post('/rotation', async (request, response) => {
    const { overlapMs } = parseFields(rotationSchema, request.body, FLEET_GUIDE);
    const withdrawn = await hub().certificates.rotate(overlapMs, OPERATOR);
    response.json({ withdrawn });
  });
  router.post('/rotation/finish', async (_request, response) => {
    await hub().certificates.finishRotation(OPERATOR);
    response.json(hub().certificates.rotation);
  });
  return router;
}
