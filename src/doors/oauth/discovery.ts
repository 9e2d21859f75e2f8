import { type Request, type RequestHandler, Router } from 'express';
import { siteOf } from '../http/site.ts';
import { resourceOf } from './resource.ts';

const CLIENT_AUTH_METHODS = ['none', 'client_secret_post', 'client_secret_basic'];

/** RFC 9728. */
function resourceMetadata(request: Request): object {
  return {
    resource: resourceOf(request),
    resource_name: 'agent-exec',
    authorization_servers: [siteOf(request).url],
    bearer_methods_supported: ['header'],
  };
}

/** RFC 8414. There are no scopes: the key says what a client may do. */
function serverMetadata(request: Request): object {
  const { url } = siteOf(request);
  return {
    issuer: url,
    authorization_endpoint: `${url}/oauth/authorize`,
    token_endpoint: `${url}/oauth/token`,
    registration_endpoint: `${url}/oauth/register`,
    revocation_endpoint: `${url}/oauth/revoke`,
    response_types_supported: ['code'],
    response_modes_supported: ['query'],
    grant_types_supported: ['authorization_code', 'refresh_token'],
    code_challenge_methods_supported: ['S256'],
    token_endpoint_auth_methods_supported: CLIENT_AUTH_METHODS,
    revocation_endpoint_auth_methods_supported: CLIENT_AUTH_METHODS,
    client_id_metadata_document_supported: true,
    authorization_response_iss_parameter_supported: true,
  };
}

/** OpenID's is the only place under a prefix where clients look. They insist on these fields, though we sign nothing. */
function openIdMetadata(request: Request): object {
  return {
    ...serverMetadata(request),
    jwks_uri: `${siteOf(request).url}/oauth/jwks`,
    subject_types_supported: ['public'],
    id_token_signing_alg_values_supported: [],
  };
}

export function discoveryRoutes(): Router {
  return Router()
    .all('/.well-known/oauth-protected-resource{/*path}', publish(resourceMetadata, '/mcp'))
    .all('/.well-known/oauth-authorization-server{/*path}', publish(serverMetadata))
    .all('/.well-known/openid-configuration{/*path}', publish(openIdMetadata))
    .all(
      '/oauth/jwks',
      publish(() => ({ keys: [] })),
    );
}

/** The RFCs put the subject's own path, prefix included, after the well-known name. */
function publish(documentFor: (request: Request) => object, subject = ''): RequestHandler {
  return (request, response, next) => {
    const path = ['', ...[request.params.path ?? []].flat()].join('/');
    if (!['', subject, siteOf(request).prefix + subject].includes(path)) return next();
    response.set({ 'Access-Control-Allow-Origin': '*', 'Access-Control-Allow-Headers': '*' });
    if (request.method === 'OPTIONS') response.status(204).end();
    else if (['GET', 'HEAD'].includes(request.method)) response.json(documentFor(request));
    else next();
  };
}
