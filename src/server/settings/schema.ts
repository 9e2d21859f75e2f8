// Each part of the program owns its section of settings.json. This is where they are gathered.

import * as z from 'zod';
import type { Layout } from '../../base/config/layers.ts';
import type { Section } from '../../base/config/section.ts';
import { CORE_SECTION } from '../../core/settings.ts';
import { WORKSPACES_SECTION } from '../../core/workspace/settings.ts';
import { HTTP_SECTION } from '../../doors/http/settings.ts';
import { EVENTS_SECTION } from '../../features/events/settings.ts';
import { FILES_SECTION } from '../../features/files/settings.ts';
import { JOBS_SECTION } from '../../features/jobs/settings.ts';
import { findUnknownNotifier, NOTIFY_SECTION } from '../../features/notify/settings.ts';
import { PLUGINS_SECTION } from '../../features/plugins/settings.ts';
import { ARTIFACTS_SECTION } from '../../features/results/artifacts/settings.ts';
import { NODES_SECTION } from '../../features/results/settings.ts';
import { TASKS_SECTION } from '../../features/tasks/settings.ts';

const GATHERED = [
  CORE_SECTION,
  WORKSPACES_SECTION,
  FILES_SECTION,
  HTTP_SECTION,
  JOBS_SECTION,
  TASKS_SECTION,
  NODES_SECTION,
  ARTIFACTS_SECTION,
  EVENTS_SECTION,
  NOTIFY_SECTION,
  PLUGINS_SECTION,
] as const;
const SECTIONS: readonly Section[] = GATHERED;

/** The keys of all those sections, as one type. */
type ShapeOf<List> = List extends readonly [infer First extends Section, ...infer Rest]
  ? First['shape'] & ShapeOf<Rest>
  : unknown;

const shape: ShapeOf<typeof GATHERED> = Object.assign({}, ...SECTIONS.map((section) => section.shape));

export const settingsSchema = z.strictObject(shape);

export type Settings = z.output<typeof settingsSchema>;

export const SETTINGS_LAYOUT: Layout<Settings> = {
  schema: settingsSchema,
  shape,
  addUp: SECTIONS.flatMap(({ addUp = [] }) => addUp),
  overrides: Object.fromEntries(SECTIONS.flatMap(({ overrides = {} }) => Object.entries(overrides))),
  startOnly: SECTIONS.flatMap(({ startOnly = [] }) => startOnly),
  nullable: SECTIONS.flatMap(({ nullable = [] }) => nullable),
  userNamed: SECTIONS.flatMap(({ userNamed = [] }) => userNamed),
  findConflict: findUnknownNotifier,
};
