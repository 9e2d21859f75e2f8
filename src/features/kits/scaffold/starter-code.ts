import { join } from 'node:path';

/** An `index.js` that works as it stands. It has no `after` hook, which would rule out streams and jobs. */
export function starterCode({ name, type, root }: { name: string; type: string; root: string }): string {
  const types = JSON.stringify(join(root, 'types', 'plugin.js')).replaceAll('*/', '*\\/');
  const calls =
    type === 'trusted' ? 'api.exec(args) obeys the rules; api.run(args) skips them' : 'api.exec(args) obeys the rules';
  return `// This code runs inside the server, with all its rights. Restart the server after a change.
// To run a command from here: ${calls}.

/** @type {import(${types}).PluginModule} */
module.exports = {
  // Runs once the rules have allowed the command. Return other arguments, or refuse with api.fail(403, code, message).
  before(ctx) {
    return ctx.args;
  },

  // With this hook the command can no longer be streamed or run as a job.
  // after(ctx) {
  //   return { ...ctx.result, output: ctx.result.output.trim() };
  // },

  // GET /api/command/${name}/status, with a key.
  routes(router) {
    router.get('/status', (_request, response) => {
      response.json({ plugin: '${name}', ok: true });
    });
  },
};
`;
}
