import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import { onTestFinished } from 'vitest';

export const SIGNING_SECRET = `whsec_${Buffer.from('twenty-four bytes or more!').toString('base64')}`;
export const SLACK_PATH = '/services/T0000/B0000/hookSecret0123456789';
export const BOT_TOKEN = '123456:botSecret0123456789';
export const NTFY_TOKEN = 'tk_ntfySecret0123456789';
export const [APP_TOKEN, USER_KEY] = ['a', 'u'].map((letter) => letter.repeat(30));

/**
 * A server on loopback. `judge` gives [status, body, headers], or nothing to leave the request hanging.
 * Replies pushed to `scripted` come first.
 */
export async function listen(judge = () => [204]) {
  const service = { requests: [], scripted: [], accepted: [] };
  const server = createServer(async (incoming, response) => {
    const body = (await buffer(incoming)).toString();
    const isForm = incoming.headers['content-type'] === 'application/x-www-form-urlencoded';
    const fields = isForm ? Object.fromEntries(new URLSearchParams(body)) : JSON.parse(body);
    const request = { path: incoming.url, headers: incoming.headers, body, fields };
    const reply = incoming.method === 'POST' ? (service.scripted.shift() ?? judge(request)) : [405];
    service.requests.push(request);
    if (!reply) return;
    const [status, content = '', headers] = reply;
    if (status < 300) service.accepted.push(fields);
    response.writeHead(status, headers).end(typeof content === 'string' ? content : JSON.stringify(content));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.close().closeAllConnections();
  });
  return Object.assign(service, { url: `http://127.0.0.1:${server.address().port}` });
}

const isJson = ({ headers }) => headers['content-type'] === 'application/json';
const fits = (text, max) => typeof text === 'string' && text.length > 0 && text.length <= max && text.isWellFormed();

/** Each service's documented format, limits and errors, and the settings that reach it. */
export const SERVICES = {
  webhook: {
    settings: (url) => ({ url: `${url}/hook`, secret: SIGNING_SECRET }),
    judge(request) {
      if (!isJson(request) || Buffer.byteLength(request.body) > 20_000) return [400];
      try {
        new Webhook(SIGNING_SECRET).verify(request.body, request.headers);
        return [204];
      } catch {
        return [401, 'bad signature'];
      }
    },
  },
  slack: {
    settings: (url) => ({ url: url + SLACK_PATH }),
    judge(request) {
      const { text, blocks = [] } = request.fields;
      if (request.path !== SLACK_PATH) return [404, 'no_service'];
      if (!isJson(request)) return [400, 'invalid_payload'];
      if (!text && blocks.length === 0) return [400, 'no_text'];
      const isValid = (block) => fits(block.text.text, { header: 150, section: 3000 }[block.type]);
      return blocks.length <= 50 && blocks.every(isValid) ? [200, 'ok'] : [400, 'invalid_blocks'];
    },
  },
  ntfy: {
    settings: (baseUrl) => ({ baseUrl, topic: 'ops-topic', token: NTFY_TOKEN }),
    judge({ path, headers, body, fields }) {
      const fail = (http, code, error) => [http, { code, http, error }];
      if (path !== '/') return fail(404, 40401, 'page not found');
      if (Buffer.byteLength(body) > 8192) return fail(413, 41303, 'JSON body too large');
      if (!/^[\w-]{1,64}$/.test(fields.topic)) return fail(400, 40009, 'invalid request: topic invalid');
      if (headers.authorization !== `Bearer ${NTFY_TOKEN}`) return fail(401, 40101, 'unauthorized');
      if (Buffer.byteLength(fields.message) >= 4096)
        return fail(400, 40014, 'invalid request: attachments not allowed');
      return [200, { id: 'abc', event: 'message' }];
    },
  },
  telegram: {
    settings: (baseUrl) => ({ baseUrl, token: BOT_TOKEN, chatId: -100123 }),
    judge(request) {
      const { chat_id, text, entities = [] } = request.fields;
      const fail = (code, description) => [code, { ok: false, error_code: code, description }];
      if (request.path !== `/bot${BOT_TOKEN}/sendMessage`) return fail(401, 'Unauthorized');
      if (!isJson(request) || chat_id !== -100123) return fail(400, 'Bad Request: chat not found');
      if (!fits(text, 4096)) return fail(400, 'Bad Request: message is too long');
      if (entities.some(({ offset, length }) => offset + length > text.length)) return fail(400, 'Bad Request: entity');
      return [200, { ok: true, result: { message_id: 1 } }];
    },
  },
  pushover: {
    settings: (baseUrl) => ({ baseUrl, token: APP_TOKEN, user: USER_KEY }),
    judge({ path, fields }) {
      const fail = (error) => [400, { status: 0, errors: [error], request: 'abc' }];
      if (path !== '/1/messages.json') return [404];
      if (fields.token !== APP_TOKEN) return fail('application token is invalid');
      if (fields.user !== USER_KEY) return fail('user identifier is invalid');
      if (!fits(fields.message, 1024)) return fail('message cannot be longer than 1024 characters');
      return fits(fields.title, 250) ? [200, { status: 1, request: 'abc' }] : fail('title is too long');
    },
  },
};

/** The mock of a service, with `notifier` set to reach it. */
export async function mock(type, more = {}) {
  const service = await listen(SERVICES[type].judge);
  return Object.assign(service, { notifier: { type, ...SERVICES[type].settings(service.url), ...more } });
}
