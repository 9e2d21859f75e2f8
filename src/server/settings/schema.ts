// Each part of the program owns its section of settings.json. This is where they are gathered.

import * as z from 'zod';
import type { Layout } from '../../base/config/layers.ts';
import type { Section } from '../../base/config/section.ts';
import { CORE_SECTION } from '../../core/settings.ts';
import { HTTP_SECTION } from '../../doors/http/settings.ts';
import { JOBS_SECTION } from '../../features/jobs/settings.ts';
import { findUnknownNotifier, NOTIFY_SECTION } from '../../features/notify/settings.ts';
import { PLUGINS_SECTION } from '../../features/plugins/settings.ts';
import { TASKS_SECTION } from '../../features/tasks/settings.ts';

const SECTIONS: readonly Section[] = [
  CORE_SECTION,
  HTTP_SECTION,
  JOBS_SECTION,
  TASKS_SECTION,
  NOTIFY_SECTION,
  PLUGINS_SECTION,
];

export const settingsSchema = z.strictObject({
  ...CORE_SECTION.shape,
  ...HTTP_SECTION.shape,
  ...JOBS_SECTION.shape,
  ...TASKS_SECTION.shape,
  ...NOTIFY_SECTION.shape,
  ...PLUGINS_SECTION.shape,
});

export type Settings = z.output<typeof settingsSchema>;

export const SETTINGS_LAYOUT: Layout<Settings> = {
  schema: settingsSchema,
  shape: settingsSchema.shape,
  addUp: SECTIONS.flatMap(({ addUp = [] }) => addUp),
  overrides: Object.fromEntries(SECTIONS.flatMap(({ overrides = {} }) => Object.entries(overrides))),
  startOnly: SECTIONS.flatMap(({ startOnly = [] }) => startOnly),
  nullable: SECTIONS.flatMap(({ nullable = [] }) => nullable),
  userNamed: SECTIONS.flatMap(({ userNamed = [] }) => userNamed),
  findConflict: findUnknownNotifier,
};
