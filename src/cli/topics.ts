import * as approvals from './approvals/commands.ts';
import * as completions from './completions/commands.ts';
import * as connect from './connect/commands.ts';
import * as webConsole from './console/commands.ts';
import * as doctor from './doctor/commands.ts';
import * as events from './events/commands.ts';
import * as files from './files/commands.ts';
import * as fleetJoin from './fleet/join-commands.ts';
import * as fleet from './fleet/use-commands.ts';
import { type CommandGroup, withHandler } from './handler.ts';
import * as jobs from './jobs/commands.ts';
import * as keys from './keys/commands.ts';
import * as kits from './kits/commands.ts';
import * as lifecycle from './lifecycle/commands.ts';
import * as nodes from './nodes/commands.ts';
import * as notify from './notify/commands.ts';
import * as plugins from './plugins/commands.ts';
import * as records from './records/commands.ts';
import * as rules from './rules/commands.ts';
import * as service from './service/commands.ts';
import * as tasks from './tasks/commands.ts';
import * as tui from './tui/commands.ts';
import * as upkeep from './upkeep/commands.ts';
import * as workspaces from './workspaces/commands.ts';

/** Every command, in the order of the help. A handler is loaded only when its command runs. */
export const COMMAND_GROUPS: readonly CommandGroup[] = [
  {
    heading: 'The server:',
    commands: [
      withHandler(lifecycle.SETUP, () => import('./lifecycle/setup.ts')),
      withHandler(lifecycle.START, () => import('./lifecycle/start.ts')),
      withHandler(lifecycle.STOP, () => import('./lifecycle/stop.ts')),
      withHandler(lifecycle.RESTART, () => import('./lifecycle/restart.ts')),
      withHandler(lifecycle.STATUS, () => import('./lifecycle/status.ts')),
      withHandler(connect.SHARE, () => import('./connect/share.ts')),
      withHandler(lifecycle.VERSION, () => import('./lifecycle/version.ts')),
    ],
  },
  {
    heading: 'Give an agent a folder:',
    parents: { workspace: 'add, list and remove the folders in which agents may do anything' },
    commands: [
      withHandler(workspaces.WORKSPACE_ADD, () => import('./workspaces/add.ts')),
      withHandler(workspaces.WORKSPACE_LIST, () => import('./workspaces/list.ts')),
      withHandler(workspaces.WORKSPACE_REMOVE, () => import('./workspaces/remove.ts')),
    ],
  },
  {
    heading: 'What may run:',
    parents: { acl: 'list, change and test the rules' },
    commands: [
      withHandler(rules.ACL_LIST, () => import('./rules/list.ts')),
      withHandler(rules.ACL_ADD, () => import('./rules/add.ts')),
      withHandler(rules.ACL_REMOVE, () => import('./rules/remove.ts')),
      withHandler(rules.ACL_CHECK, () => import('./rules/check.ts')),
      withHandler(rules.ACL_SUGGEST, () => import('./rules/suggest.ts')),
      withHandler(rules.ACL_DOCTOR, () => import('./rules/doctor.ts')),
    ],
  },
  {
    heading: 'Who may ask:',
    parents: { key: 'create, list and end keys' },
    commands: [
      withHandler(keys.KEY_CREATE, () => import('./keys/create.ts')),
      withHandler(keys.KEY_LIST, () => import('./keys/list.ts')),
      withHandler(keys.KEY_REVOKE, () => import('./keys/revoke.ts')),
      withHandler(keys.KEY_ROTATE, () => import('./keys/rotate.ts')),
    ],
  },
  {
    heading: 'Connect clients:',
    commands: [withHandler(connect.MCP, () => import('./connect/mcp.ts'))],
  },
  {
    heading: 'Approvals:',
    commands: [
      withHandler(approvals.APPROVALS, () => import('./approvals/list.ts')),
      withHandler(approvals.APPROVALS_FORGET, () => import('./approvals/forget.ts')),
      withHandler(approvals.APPROVE, () => import('./approvals/approve.ts')),
      withHandler(approvals.DENY, () => import('./approvals/deny.ts')),
    ],
  },
  {
    heading: 'Console:',
    commands: [
      withHandler(webConsole.CONSOLE, () => import('./console/console.ts')),
      withHandler(tui.TUI, () => import('./tui/tui.ts')),
    ],
  },
  {
    heading: 'Jobs:',
    parents: { job: 'run and follow commands that take long' },
    commands: [
      withHandler(jobs.JOB_RUN, () => import('./jobs/run.ts')),
      withHandler(jobs.JOB_CREATE, () => import('./jobs/create.ts')),
      withHandler(jobs.JOB_START, () => import('./jobs/start.ts')),
      withHandler(jobs.JOB_STATUS, () => import('./jobs/status.ts')),
      withHandler(jobs.JOB_TAIL, () => import('./jobs/tail.ts')),
      withHandler(jobs.JOB_ATTACH, () => import('./jobs/attach.ts')),
      withHandler(jobs.JOB_SCREEN, () => import('./jobs/screen.ts')),
      withHandler(jobs.JOB_WAIT, () => import('./jobs/wait.ts')),
      withHandler(jobs.JOB_KILL, () => import('./jobs/kill.ts')),
      withHandler(jobs.JOB_LIST, () => import('./jobs/list.ts')),
      withHandler(jobs.JOB_TAG, () => import('./jobs/tag.ts')),
      withHandler(jobs.JOB_DELETE, () => import('./jobs/delete.ts')),
      withHandler(jobs.JOB_GC, () => import('./jobs/gc.ts')),
    ],
  },
  {
    heading: 'Files:',
    parents: { file: 'list, fetch and send the files of an area' },
    commands: [
      withHandler(files.FILE_LS, () => import('./files/ls.ts')),
      withHandler(files.FILE_GET, () => import('./files/get.ts')),
      withHandler(files.FILE_PUT, () => import('./files/put.ts')),
    ],
  },
  {
    heading: 'Tasks:',
    parents: { task: 'add, run and follow named tasks, or import a crontab' },
    commands: [
      withHandler(tasks.TASK_LIST, () => import('./tasks/list.ts')),
      withHandler(tasks.TASK_RUN, () => import('./tasks/run.ts')),
      withHandler(tasks.TASK_LOGS, () => import('./tasks/logs.ts')),
      withHandler(tasks.TASK_HISTORY, () => import('./tasks/history.ts')),
      withHandler(tasks.TASK_STOP, () => import('./tasks/stop.ts')),
      withHandler(tasks.TASK_RESTART, () => import('./tasks/restart.ts')),
      withHandler(tasks.TASK_ADD, () => import('./task-settings/add.ts')),
      withHandler(tasks.TASK_REMOVE, () => import('./task-settings/remove.ts')),
      withHandler(tasks.TASK_IMPORT, () => import('./task-settings/import.ts')),
    ],
  },
  {
    heading: 'Results:',
    parents: { node: 'keep results in trees, and search them' },
    commands: [
      withHandler(nodes.NODE_ADD, () => import('./nodes/add.ts')),
      withHandler(nodes.NODE_GET, () => import('./nodes/get.ts')),
      withHandler(nodes.NODE_FIND, () => import('./nodes/find.ts')),
      withHandler(nodes.NODE_TREE, () => import('./nodes/tree.ts')),
      withHandler(nodes.NODE_DELETE, () => import('./nodes/delete.ts')),
    ],
  },
  {
    heading: 'Many machines:',
    parents: { fleet: 'join machines to a hub, and run commands on them' },
    commands: [
      withHandler(fleetJoin.FLEET_INIT, () => import('./fleet/init.ts')),
      withHandler(fleetJoin.FLEET_INVITE, () => import('./fleet/invite.ts')),
      withHandler(fleetJoin.FLEET_JOIN, () => import('./fleet/join.ts')),
      withHandler(fleetJoin.FLEET_PAIR, () => import('./fleet/pair.ts')),
      withHandler(fleetJoin.FLEET_REQUESTS, () => import('./fleet/requests.ts')),
      withHandler(fleetJoin.FLEET_APPROVE, async () => (await import('./fleet/verdict.ts')).approve),
      withHandler(fleetJoin.FLEET_DENY, async () => (await import('./fleet/verdict.ts')).deny),
      withHandler(fleetJoin.FLEET_INVITATIONS, () => import('./fleet/invitations.ts')),
      withHandler(fleetJoin.FLEET_WITHDRAW, () => import('./fleet/withdraw.ts')),
      withHandler(fleetJoin.FLEET_TAG, () => import('./fleet/tag.ts')),
      withHandler(fleetJoin.FLEET_REVOKE, () => import('./fleet/revoke.ts')),
      withHandler(fleetJoin.FLEET_LEAVE, () => import('./fleet/leave.ts')),
      withHandler(fleetJoin.FLEET_ROTATE, () => import('./fleet/rotate.ts')),
      withHandler(fleet.FLEET_STATUS, () => import('./fleet/status.ts')),
      withHandler(fleet.FLEET_HOSTS, () => import('./fleet/hosts.ts')),
      withHandler(fleet.FLEET_QUEUES, () => import('./fleet/queues.ts')),
      withHandler(fleet.FLEET_PING, () => import('./fleet/ping.ts')),
      withHandler(fleet.FLEET_RUN, () => import('./fleet/run.ts')),
      withHandler(fleet.FLEET_RUNS, () => import('./fleet/list-runs.ts')),
      withHandler(fleet.FLEET_SHOW, () => import('./fleet/show-run.ts')),
      withHandler(fleet.FLEET_KILL, () => import('./fleet/kill-run.ts')),
    ],
  },
  {
    heading: 'Hear of failures and requests:',
    parents: { notify: 'check the notifiers', event: 'watch what happens, and send events of your own' },
    commands: [
      withHandler(notify.NOTIFY_TEST, () => import('./notify/send-test.ts')),
      withHandler(events.EVENT_WATCH, () => import('./events/watch.ts')),
      withHandler(events.EVENT_SEND, () => import('./events/send.ts')),
    ],
  },
  {
    heading: 'Plugins:',
    parents: { plugin: 'list, make, switch and check plugins' },
    commands: [
      withHandler(plugins.PLUGIN_LIST, () => import('./plugins/list.ts')),
      withHandler(plugins.PLUGIN_ENABLE, () => import('./plugins/enable.ts')),
      withHandler(plugins.PLUGIN_DISABLE, () => import('./plugins/disable.ts')),
      withHandler(plugins.PLUGIN_REMOVE, () => import('./plugins/remove.ts')),
      withHandler(plugins.PLUGIN_DOCTOR, () => import('./plugins/doctor.ts')),
      withHandler(kits.PLUGIN_CREATE, () => import('./kits/plugin-create.ts')),
      withHandler(kits.STARTERKIT, () => import('./kits/starterkit.ts')),
    ],
  },
  {
    heading: 'Day to day:',
    parents: { service: 'have the server start when you log in' },
    commands: [
      withHandler(records.AUDIT, () => import('./records/audit.ts')),
      withHandler(records.LOGS, () => import('./records/logs.ts')),
      withHandler(doctor.DOCTOR, () => import('./doctor/doctor.ts')),
      withHandler(service.SERVICE_INSTALL, () => import('./service/install.ts')),
      withHandler(service.SERVICE_UNINSTALL, () => import('./service/uninstall.ts')),
      withHandler(service.SERVICE_PRINT, () => import('./service/print.ts')),
      withHandler(completions.COMPLETIONS, () => import('./completions/completions.ts')),
    ],
  },
  {
    heading: 'Upkeep:',
    commands: [
      withHandler(upkeep.CONFIG, () => import('./upkeep/config.ts')),
      withHandler(upkeep.CONFIG_GET, () => import('./upkeep/setting/get.ts')),
      withHandler(upkeep.CONFIG_SET, async () => (await import('./upkeep/setting/change.ts')).set),
      withHandler(upkeep.CONFIG_UNSET, async () => (await import('./upkeep/setting/change.ts')).unset),
      withHandler(connect.OPENAPI, () => import('./connect/openapi.ts')),
      withHandler(upkeep.RESET, () => import('./upkeep/reset.ts')),
      withHandler(upkeep.UPDATE, () => import('./upkeep/update.ts')),
    ],
  },
];
