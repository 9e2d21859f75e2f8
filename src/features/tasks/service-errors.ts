import { ApiError } from '../../base/errors/api-error.ts';
import { TASKS_GUIDE } from '../../core/gate/tasks.ts';
import { ParamError } from './params.ts';

export function serviceTakesNoParams(name: string): ApiError {
  const { message } = new ParamError(name, 'cannot be given: a service runs with its defaults');
  const details = { param: name.slice(0, 100) };
  return new ApiError(400, 'invalid_param', message, { hint: 'Send no params.', skill: TASKS_GUIDE, details });
}

export function serviceIsUp(): ApiError {
  const hint = 'There is nothing to start. GET /api/tasks shows its state.';
  return new ApiError(409, 'invalid_state', 'the service is running already', { hint, skill: TASKS_GUIDE });
}

export function serviceUnavailable(): ApiError {
  const hint = "Ask the operator: the server's log has the cause.";
  return new ApiError(503, 'service_unavailable', 'the service could not be started', { hint, skill: TASKS_GUIDE });
}
