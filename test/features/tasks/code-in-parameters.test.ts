import { expect, test } from 'vitest';
import { findOpenCode, findWidePatterns } from '../../../src/features/tasks/code-in-params.ts';
import { Machine, serve } from '../../support/machine.ts';
import { connectMcp } from '../../support/mcp.ts';
import { operatorOf } from '../../support/operator.ts';
import { history, read, run, sh } from './support.ts';

/** Each line is a task's `args`, split at spaces. `X` stands for the parameter. */
const tasksOf = (lines, x = {}, more = {}) =>
  lines
    .trim()
    .split(/\s*(?:\n| {2}\| {2})\s*/)
    .map((line) => ({
      line,
      args: line.replaceAll('X', '{{x}}').split(' '),
      params: { x: { type: 'string', ...x }, ...more },
    }));

const RUNS_THE_VALUE = `
  sh -c X  |  /bin/bash -ec -o pipefail X  |  bash -oc pipefail X  |  bash +e -c -- X  |  zsh -lc X  |  ksh93 -c X
  bash --norc -c X  |  bash-5.2 -c X  |  busybox ash -c X  |  sh X  |  sh scripts/X.sh  |  bash -X script.sh
  fish -c a -c X  |  fish --command=X  |  pwsh -NoProfile -Command echo X  |  su - app -c X  |  su app --command=X
  runuser -u app -- X  |  script -qc X log  |  flock lock -c X  |  flock -w 5 lock X
  python3 -c X  |  python3.12 -Bc X  |  python3.13t -W ignore -cX  |  pypy3 -c X  |  python -m X  |  Python X
  python -m pip install X
  node -e X  |  node -p X  |  node -pe X  |  node -p -e X  |  node --eval=X  |  node -r X app.js  |  node X
  node --unknown value -e X  |  bun run X  |  bun -e X  |  deno eval X  |  deno run -A X  |  tsx -e X
  perl -e strict -e X  |  perl -lane X  |  perl -E X  |  perl -eX  |  perl -MX s.pl  |  perl -ne print X
  perl -i.bake -pe X file  |  perl5.36-x86_64-linux-gnu -e X  |  ruby -e a -e X  |  ruby3.1 -rjson -ne X
  php -r X  |  php8.2 -d a=b -R X  |  lua5.4 -e X  |  Rscript -e X  |  osascript -e a -e X  |  expect -c X
  awk X  |  awk -F: -v a=b X file  |  gawk -e a --source X  |  mawk -f X  |  awk -- X
  sed s/a/X/ file  |  sed -i -n X file  |  sed -e a -e X  |  sed -ne X  |  sed a file --expr=X
  env -S X  |  env -iSX  |  env --split-string=X  |  env X  |  env -u A B=c X  |  env X=1 true  |  env - X
  env LD_PRELOAD=X true  |  sudo BASH_ENV=X ./a  |  env GIT_SSH_COMMAND=X git fetch
  timeout 5 X  |  timeout -s KILL 5 X  |  nice -n 5 X  |  nice -5 X  |  sudo -u app X  |  sudo -Eu app -- X
  xargs -n 1 X  |  xargs -I {} sh -c X  |  nohup X  |  stdbuf -oL X  |  chroot /srv X  |  taskset -c 0 X
  nice env A=b timeout 5 sudo perl -e X  |  ./own-wrapper --flag sh -c X
  find . -exec X {} ;  |  find . -exec true ; -execdir sh -c X ;  |  find . -exec true {} + -ok X ;
  ssh host X  |  ssh -p 22 host ls -l X  |  ssh host -- ls X  |  ssh -o ProxyCommand=X host  |  sshpass -p a ssh h ls X
  scp -S X a b  |  rsync -ave X a b  |  rsync a b --rsync-path=X  |  tar -xf a --to-command X  |  tar -cI X -f a b
  watch ls X  |  watch -n 1 X  |  watch -x X  |  parallel echo ::: X  |  tmux new -d -s a X  |  vim X
  git -c X log  |  git -C . -c core.pager=X log  |  git X  |  git rebase main -x X  |  git fetch --upload-pack=X
  git submodule foreach echo X  |  git bisect run X  |  git config core.editor X  |  git clone -c X url
  make NAME=X  |  make -C dir all X  |  make --eval X  |  make -f X
  docker run X  |  docker run --rm -it -v a:b alpine X  |  docker run --memory 1g alpine sh -c X  |  docker run a:1/X
  docker run --entrypoint sh alpine -c X  |  docker run --entrypoint=X alpine  |  docker exec -u root web X
  podman container exec web sh -c X  |  docker compose -p a exec -T web X  |  kubectl -n a exec pod -c b -- X
  npx X  |  npm exec -c X  |  npm install X  |  yarn X  |  uv run X  |  bundle exec X  |  pip3 install X
  sqlite3 db X  |  sqlite3 -csv db a X  |  sqlite3 -cmd X db  |  psql db -c X  |  psql -Atc X  |  mysql -e X
  tar cIf X /dev/null f  |  tar cfI a X f  |  tar X a b  |  sg root -c X  |  sg - root X  |  setpriv X  |  choom -n 5 X
  setpriv --reuid 1 X  |  prlimit --nofile=99 X  |  prlimit -n X  |  setarch -R X  |  setarch i686 -R X  |  x86_64 X
  linux32 X  |  uclampset -m 1 X  |  runcon context X  |  runcon -t a X  |  chrt -T 5 0 X  |  switch_root /a X
  unshare --propagation slave X  |  scriptlive -c X a b  |  run-parts X  |  sort --compress-program X
  split --filter=X  |  install -s --strip-program=X a b  |  psql -o X  |  git config X a  |  git config alias.a X
`;

const KEEPS_IT_TEXT = `
  echo X  |  ./deploy.sh node X  |  echo env X  |  kubectl describe node X  |  journalctl -u ssh -n 5 --since X
  sh -c script sh X  |  bash -euo pipefail -c script bash X  |  bash deploy.sh -c X  |  fish -c script X
  pwsh -NonInteractive -File a.ps1 X  |  pwsh a.ps1 X  |  su app -c script sh X  |  flock X true
  python3 -c script X  |  python3 -u app.py -c X  |  python -m pytest -m X  |  python -W X app.py
  node -e script X  |  node -p script X  |  node --no-warnings app.js X  |  node app.js -e X  |  node -e a -- --b=X
  bun run build X  |  deno run -A app.ts X  |  perl -e script X  |  perl -w a.pl -e X  |  ruby -e script X
  php -r script X  |  php artisan migrate X  |  lua a.lua X  |  osascript -e script X
  awk -v a=X script  |  awk -F X script X  |  awk -f a.awk X  |  sed -n 1p X  |  sed -i -e script X
  env NAME=X ./a X  |  env -C X ls  |  timeout X ./a  |  timeout 5 ./a -c X  |  sudo -u X ls X  |  nice sh -c a sh X
  xargs -a X echo  |  find X -name X -mtime -X  |  find . -exec grep X {} ; -name X  |  watch -x ls X
  ssh X uptime  |  ssh -p X host uptime  |  rsync -a X host:X  |  tar -czf X dir  |  scp X host:  |  make -jX all
  git -C X log X  |  git commit -m X  |  git -c user.name=X commit  |  git switch -c X  |  git clone -b X url
  git grep -e X  |  git config --get X  |  docker logs X  |  docker run --rm -e A=X --name X alpine echo X
  docker run registry:5000/app:X  |  docker run app --level X  |  docker exec X ls  |  docker compose up -d X
  kubectl exec X -- ls X  |  npm run build -- X  |  npx eslint X  |  uv run app.py X  |  pip install app==X
  sqlite3 X .tables  |  psql -d X -v a=X -f a.sql
  tar czf X dir  |  tar xfC a X  |  sg X -c id  |  setpriv --reuid X id  |  prlimit --nofile=X id  |  prlimit -p X
  setarch X id  |  taskset -p 1 X  |  ionice -p X  |  screen -r X  |  sort -kX -t X X  |  install -m X X dir
  git config user.name X  |  git config --global user.email X  |  git config --unset X  |  git log -X  |  head -X
  psql -o out/X  |  strace -o out/X id  |  bash -n X  |  node --check X  |  pip install --target X app
  systemd-run --on-calendar X id  |  pwsh -NonInteractive a.ps1 X
`;

const linesOf = (tasks) => tasks.map(({ line }) => line);

test('a parameter is found wherever a program would run it', () => {
  expect(linesOf(tasksOf(RUNS_THE_VALUE).filter((task) => !findOpenCode(task)))).toEqual([]);
});

test('a parameter that stays text is left alone', () => {
  expect(linesOf(tasksOf(KEEPS_IT_TEXT).filter(findOpenCode))).toEqual([]);
});

test.each([{ enum: ['a'] }, { pattern: '[0-9a-f]{7,40}' }, { type: 'integer' }, { type: 'boolean' }])(
  'with %j it may stand anywhere, and draws no warning',
  (param) => {
    const tasks = tasksOf(RUNS_THE_VALUE, param);
    expect(linesOf(tasks.filter((task) => findOpenCode(task) || findWidePatterns(task).length > 0))).toEqual([]);
  },
);

test("another parameter's enum may be what makes it code", () => {
  const more = { tool: { enum: ['echo', 'sh'] }, flag: { enum: ['-v', '-e'] } };
  const tasks = tasksOf('env {{tool}} -c X  |  sed -e p {{flag}} X', {}, more);
  expect(linesOf(tasks.filter((task) => !findOpenCode(task)))).toEqual([]);
});

test.each([
  ['sh -c echo:X', '.*', ';'],
  ['sh -c echo:X', 'https://\\S+', ';'],
  ['sh -c echo:X', '[^;]+', '"'],
  ['sh -c echo:X', '[ -~]{1,9}', ';'],
  ['sh -c echo:X', '(\\w|\\x60)+', '`'],
  ['ssh host ls X', '[\\w\\s]+', '\n'],
  ['env X', '\\w+', 'sh'],
  ['sh scripts/X', '[\\w./]+', '/'],
  ['sh -c echo:X', '(?<all>v\\d+\\.\\d+|[\\w./-]+)', undefined],
  ['sh scripts/X', '[a-z]+', undefined],
  ['echo X', '.*', undefined],
])('in %s, the pattern %s is said to let %j through', (line, pattern, admitted) => {
  const problems = findWidePatterns(tasksOf(line, { pattern })[0]).map(({ problem }) => problem);
  expect(problems).toEqual(admitted ? [expect.stringContaining(`lets ${JSON.stringify(admitted)} through`)] : []);
});

test('such a task starts at no door and names the safe form, while the rest of the settings hold', async () => {
  const params = { t: { default: 'touch ran' } };
  const tasks = {
    perl: { args: ['perl', '-e', 'use strict;', '-e', 'print "{{t}}"'], params },
    awk: { args: ['awk', 'BEGIN{print "{{t}}"}'], params },
    env: { args: ['env', '-S', '{{t}}'], params },
    timed: { args: sh('{{t}}'), params, cron: '@every 1s', notifyOnFailure: 'log' },
    kept: { args: ['timeout', '5', 'sh', '-c', '{{t}}'], params, service: true },
    fine: { args: ['true'] },
  };
  const machine = await serve({ tasks, notifiers: { log: { type: 'file', path: '~/work/events', events: [] } } });
  for (const [name, safeForm] of Object.entries({ perl: '$ARGV[0]', awk: '"-v", "text={{t}}"', env: 'leave out -S' })) {
    const { status, body } = await run(machine, name);
    expect([status, body.code, body.hint]).toEqual([409, 'task_unsafe', expect.stringContaining(safeForm)]);
    expect(body.error).toContain(`the parameter "t" would be run as code by ${name}`);
  }
  expect((await machine.request('/SKILL.md')).text).toMatch(/perl.*cannot start until the operator mends it/);
  expect((await (await connectMcp(machine)).call('task_env')).code).toBe('task_unsafe');
  await expect(operatorOf(machine).call('POST', '/api/tasks/kept/restart')).rejects.toThrow('run as code');
  expect(await machine.cli('task', 'run', 'awk')).toMatchObject({ code: 1, stderr: expect.stringContaining('"enum"') });
  for (const name of ['timed', 'kept']) {
    await expect.poll(async () => (await history(machine, name))[0]).toMatchObject({ reason: 'task_unsafe' });
  }
  await expect.poll(() => read(machine, 'events')).toContain('task.failed');
  expect((await run(machine, 'fine')).body.exitCode).toBe(0);
  expect(machine.audit().filter(({ event }) => event === 'start')).toMatchObject([{ task: 'fine' }]);
  expect(machine.readConfig('agent-exec.log')).toMatch(/error tasks\.perl: it cannot start/);
});

test('a run that waited does not start once its pattern is taken away', async () => {
  const task = { args: sh('echo {{t}} > ran'), params: { t: { pattern: '\\d+' } }, ask: true };
  const machine = await new Machine().setUp({ tasks: { t: task } }).start();
  const { id } = (await run(machine, 't', { params: { t: '1' } })).body;
  machine.writeSettings({ tasks: { t: { ...task, params: { t: {} } } } });
  await operatorOf(machine).approve(id);
  expect([(await machine.ended(id)).reason, read(machine, 'ran')]).toEqual(['task_unsafe', '']);
});

test('the safe forms hand the real programs any text unchanged', async () => {
  const forms = {
    sh: [...sh('printf "%s\\n" "$1"'), 'sh', '{{t}}'],
    node: ['node', '-e', 'console.log(process.argv[1])', '{{t}}'],
    perl: ['perl', '-le', 'print $ARGV[0]', '{{t}}'],
    awk: ['awk', '-v', 'text={{t}}', 'BEGIN { print text }'],
    env: ['env', 'TEXT={{t}}', 'timeout', '50', 'printenv', 'TEXT'],
  };
  const tasks = Object.fromEntries(Object.entries(forms).map(([name, args]) => [name, { args, params: { t: {} } }]));
  const machine = await serve({ tasks });
  const t = `"'; $(echo a) \`echo b\` @{[1]} |`;
  for (const name of Object.keys(forms))
    expect((await run(machine, name, { params: { t } })).body.output).toBe(`${t}\n`);
});
