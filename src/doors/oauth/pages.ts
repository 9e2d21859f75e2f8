import { hash } from 'node:crypto';
import type { Response } from 'express';
import { formatDuration } from '../../base/config/units.ts';
import { visible } from '../../base/log/visible.ts';
import type { StoredKey } from '../../core/keys/key-file.ts';
import { escapeMarkup } from '../../features/notify/escape-markup.ts';
import { type Client, isLoopbackUrl } from '../../features/oauth/client.ts';
import { isDocumentUrl } from '../../features/oauth/client-document.ts';
import { siteOf } from '../http/site.ts';
import { STYLE } from './style.ts';

/** Each form works once. At a double click, the browser would drop the first answer and show the refusal of the second. */
const SEND_ONCE = `let sentAt = -Infinity;
addEventListener('submit', (event) => {
  if (event.timeStamp - sentAt < 10000) event.preventDefault();
  else sentAt = event.timeStamp;
});`;
const POLICY = `default-src 'none'; style-src ${sourceOf(STYLE)}; script-src ${sourceOf(SEND_ONCE)}; base-uri 'none'; frame-ancestors 'none'`;

interface Decision {
  ticket: string;
  client: Client;
  redirectUri: string;
  key: StoredKey;
}

/** It shows nothing that the client wrote, since anyone can open it with any client. */
export function sendCodePage(response: Response, problem?: string): void {
  const state = problem ? 'aria-invalid="true" aria-describedby="problem"' : '';
  const content = `<p>An app wants to connect to this machine. Go on only if you have just added this server to that app yourself.</p>
<form method="post">
<label for="code">One-time code</label>
<input id="code" name="code" type="text" required autofocus maxlength="40" placeholder="XXXX-XXXX-XXXX" autocomplete="one-time-code" autocapitalize="characters" spellcheck="false" ${state}>
${problem ? `<p id="problem" class="problem" role="alert">${text(problem)}</p>` : ''}
<button class="primary">Continue</button>
</form>
<p class="aside">For a new code, run this on the machine:<br><code>aexec share --oauth --name &lt;name&gt;</code></p>`;
  send(response, 'Enter your code', content, `${POLICY}; form-action 'self'`);
}

export function sendDecisionPage(response: Response, { ticket, client, redirectUri, key }: Decision): void {
  const target = new URL(redirectUri);
  const source = isDocumentUrl(client.id)
    ? `It is described at ${code(client.id)}`
    : 'The app chose this name, and nobody has checked it.';
  const warning = isLoopbackUrl(target)
    ? 'That is a program on the computer where this browser runs. Allow only if you have just started it.'
    : 'Whoever runs that site gets the access. Allow only if it is the app that you are connecting.';
  const end = key.expiresAt ? `In ${formatDuration(Date.parse(key.expiresAt) - Date.now())}, or when` : 'When';
  const abilities = abilitiesOf(key).map((ability) => `<li>${ability}</li>`);
  const content = `<dl>
<dt>App</dt>
<dd><strong><bdi>${text(client.name || 'An app without a name')}</bdi></strong><p class="aside">${source}</p></dd>
<dt>Your browser will be sent to</dt>
<dd><strong>${text(target.host)}</strong><p class="aside">${code(target.href)}</p><p class="warning">${warning}</p></dd>
<dt>With the key ${code(key.name)}, the app may</dt>
<dd><ul>${abilities.join('') || '<li>Do nothing</li>'}</ul></dd>
<dt>Its access ends</dt>
<dd>${end} you run ${code(`aexec key revoke ${key.name}`)}</dd>
</dl>
<form method="post" class="choice">
<input type="hidden" name="ticket" value="${ticket}">
<button name="decision" value="deny">Deny</button>
<button name="decision" value="allow" class="primary">Allow</button>
</form>`;
  // No form-action: browsers apply it to each redirect that follows, and a client's callback may lead on to any site.
  send(response, 'Allow this app?', content, POLICY);
}

export function sendRefusalPage(response: Response, problem: string): void {
  const content = `<p class="problem" role="alert">${text(problem)}</p>
<p class="aside">No access was given. Close this page, and begin again in your app.</p>`;
  send(response.status(400), 'Cannot sign in', content, `${POLICY}; form-action 'none'`);
}

/** As HTML. */
function abilitiesOf({ allow, tasks, files, workspace, hosts }: StoredKey): string[] {
  const place = workspace ? ` in the workspace ${code(workspace)}` : ", where the machine's rules allow it";
  const anyCommand = workspace && !allow ? [`Run any command${place}`] : [];
  const whole = !(allow || tasks || files || workspace);
  return [
    ...(whole ? ["Use every command, task and file that the machine's rules allow"] : anyCommand),
    ...(allow ?? []).map((rule) => `Run ${code(rule)}${place}`),
    ...(tasks ?? []).map((glob) => `Start the tasks named ${code(glob)}`),
    ...(files ?? []).map((name) => `Reach the files of ${code(name)}`),
    ...(hosts ? [`Do the same on the fleet's hosts that match ${code(hosts)}`] : []),
  ];
}

function send(response: Response, title: string, content: string, policy: string): void {
  // A client that opens this page as a pop-up must still know its window when the browser comes back.
  response.set({ 'Content-Security-Policy': policy, 'Cross-Origin-Opener-Policy': 'unsafe-none' });
  response.type('html').send(`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · agent-exec</title>
<style>${STYLE}</style>
<script>${SEND_ONCE}</script>
</head>
<body>
<main>
<p class="brand"><strong>agent-exec</strong> at ${text(new URL(siteOf(response.req).url).host)}</p>
<h1>${title}</h1>
${content}
</main>
</body>
</html>
`);
}

function sourceOf(inline: string): string {
  return `'sha256-${hash('sha256', inline, 'base64')}'`;
}

function code(words: string): string {
  return `<code>${text(words)}</code>`;
}

/** For the content of an element, never for an attribute. */
function text(words: string): string {
  return escapeMarkup(visible(words));
}
