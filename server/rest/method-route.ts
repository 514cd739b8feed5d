import { DoppioError, invalid } from '../../shared/errors.ts';
import { writeObject } from '../../shared/json/write-object.ts';
import type { Session } from '../../shared/methods/bodies.ts';
import { mapArguments, mapObjects } from '../../shared/methods/parameters.ts';
import type { Invocation } from '../../shared/methods/run.ts';
import type { MethodMember, Parameter } from '../../shared/model/members.ts';
import { stateOf } from '../../shared/model/state.ts';
import { ignore } from '../../shared/util/maybe.ts';
import { kindOf, quote } from '../../shared/util/names.ts';
import { type Dictionary, isPlainObject, mapValues } from '../../shared/util/records.ts';
import { admits } from '../../shared/values/shape.ts';
import type { Caller } from '../host/caller.ts';
import type { Host } from '../host/host.ts';
import { overLimit } from '../host/limits.ts';
import { checkVisible, readArgument } from '../host/objects-in-calls.ts';
import type { Route } from '../http/context.ts';
import { jsonReply } from '../http/exchange.ts';
import { command } from './idempotency.ts';

const ENVELOPE_KEYS = ['labelledArguments', 'positionalArguments'];

/** The labelled arguments in a body: Caffa's two forms, or the bare object. */
function labelledIn(method: MethodMember, body: unknown): Dictionary {
  if (body === undefined || body === '' || body === null) return {};
  if (!isPlainObject(body))
    throw invalid(`${method.label}: the body must be {"labelledArguments": {…}} or {"positionalArguments": […]}.`);
  const keys = Object.keys(body);
  if (!keys.some((key) => ENVELOPE_KEYS.includes(key) && !method.args.has(key))) return body;
  const stray = keys.find((key) => !ENVELOPE_KEYS.includes(key));
  if (stray !== undefined)
    throw invalid(`${method.label}: ${quote(stray)} stands beside the arguments, and belongs among them.`);
  const labelled = body.labelledArguments ?? {};
  const positional = body.positionalArguments ?? [];
  if (!isPlainObject(labelled))
    throw invalid(`${method.label}: labelledArguments must be an object, not ${kindOf(labelled)}.`);
  if (Object.keys(labelled).length > 0) return labelled;
  if (!Array.isArray(positional))
    throw invalid(`${method.label}: positionalArguments must be an array, not ${kindOf(positional)}.`);
  const names = [...method.args.keys()];
  if (positional.length > names.length)
    throw invalid(
      `${method.label} takes ${names.length} arguments (${names.join(', ')}), and received ${positional.length}.`,
    );
  return Object.fromEntries(positional.map((value, at) => [names[at], value]));
}

/** Caffa's clients send `null` for an argument that was left out. */
function withoutOmitted(method: MethodMember, labelled: Dictionary): Dictionary {
  return mapValues(labelled, (json, name) => {
    const parameter = method.args.get(name);
    return json === null && !(parameter?.kind === 'value' && admits(parameter.type.shape, null)) ? undefined : json;
  });
}

/** Objects go in full, and nothing at all as `{}`, since that is what Caffa's clients read. */
function resultJson(host: Host, caller: Caller, returns: Parameter | undefined, result: unknown): unknown {
  if (!returns) return {};
  if (returns.kind === 'value') return returns.type.toJson(result, host.options);
  checkVisible(caller.access, result, returns.label);
  return mapObjects(returns, result, (object) => writeObject(stateOf(object), host.output(caller))) ?? {};
}

/** A call over REST. It is cancelled when its client leaves or the server closes. */
class RestCall implements Invocation {
  readonly user: unknown;
  readonly session: Session | undefined;
  readonly progress = ignore;
  private controller: AbortController | undefined;

  constructor(caller: Caller) {
    this.user = caller.access.user;
    this.session = caller.session?.facts;
  }

  get signal(): AbortSignal {
    this.controller ??= new AbortController();
    return this.controller.signal;
  }

  begin(): void {
    this.controller?.signal.throwIfAborted();
  }

  abort(reason: unknown): void {
    this.controller ??= new AbortController();
    this.controller.abort(reason);
  }
}

export function methodRoute(host: Host): Route {
  const running = new Set<RestCall>();
  host.closed.addEventListener('abort', () => {
    for (const call of running) call.abort(host.closed.reason);
  });
  const handler = command(async (context, caller) => {
    const body = await context.json();
    const { document, state } = await host.documents.locate(context.param('uuid'), caller.access);
    const method = state.info.addressed('method', context.param('keyword'));
    if (running.size >= host.limits.callsInFlight && !method.urgent)
      throw overLimit(host.limits, 'callsInFlight', 'Too many calls are in flight');
    const args = (): Dictionary =>
      mapArguments(method, withoutOmitted(method, labelledIn(method, body)), (parameter, json) =>
        readArgument(host, caller.access, document, parameter, json),
      );
    const call = new RestCall(caller);
    running.add(call);
    // A client that sent a key will ask again, and wants the outcome then.
    if (!context.request.header('idempotency-key'))
      context.request.whenAbandoned(() => call.abort(new DoppioError('CANCELLED', 'The caller has left.')));
    try {
      return jsonReply(resultJson(host, caller, method.returns, await host.call(caller, state, method, args, call)));
    } finally {
      running.delete(call);
    }
  });
  return ['POST', '/objects/:uuid/methods/:keyword', handler];
}
