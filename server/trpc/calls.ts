import { mapArguments, mapObjects } from '../../shared/methods/parameters.ts';
import type { Invocation } from '../../shared/methods/run.ts';
import type { MethodMember, Parameter } from '../../shared/model/members.ts';
import { type State, stateOf } from '../../shared/model/state.ts';
import { ignore } from '../../shared/util/maybe.ts';
import { type Dictionary, isPlainObject } from '../../shared/util/records.ts';
import { overLimit } from '../host/limits.ts';
import { checkVisible, readArgument } from '../host/objects-in-calls.ts';
import { objectToJson } from './incoming.ts';
import { readValue } from './input.ts';
import { objectData, valueData } from './outgoing.ts';
import { checkControl, storedElsewhere, type Visit } from './visit.ts';

/** The method calls of one router. */
export class Calls {
  private inFlight = 0;

  async run(visit: Visit, state: State, method: MethodMember, given: unknown): Promise<unknown> {
    const { host, caller, signal } = visit;
    if (this.inFlight >= host.limits.callsInFlight && !method.urgent)
      throw overLimit(host.limits, 'callsInFlight', 'Too many calls are in flight');
    const args = (): Dictionary => {
      checkControl(visit);
      return mapArguments(method, given, (parameter, value) => argumentOf(visit, parameter, value));
    };
    const invocation: Invocation = {
      user: caller.access.user,
      session: undefined,
      signal,
      progress: ignore,
      begin: () => signal.throwIfAborted(),
    };
    this.inFlight++;
    try {
      const result = await host.call(caller, state, method, args, invocation);
      if (!method.urgent) await storedElsewhere(visit);
      return resultOf(visit, method.returns, result);
    } finally {
      this.inFlight--;
    }
  }
}

/** An object of the document travels by reference, even with the fields that it was read with. */
function argumentOf(visit: Visit, parameter: Parameter, value: unknown): unknown {
  if (parameter.kind === 'value') return readValue(parameter.type, value, parameter.label);
  const { host, document, caller } = visit;
  const json = mapObjects(parameter, value, (data) =>
    isPlainObject(data) && typeof data.uuid === 'string' && document.find(data.uuid, caller.access)
      ? data.uuid
      : objectToJson(visit, parameter, data),
  );
  return readArgument(host, caller.access, document, parameter, json);
}

function resultOf({ caller }: Visit, returns: Parameter | undefined, result: unknown): unknown {
  if (!returns) return undefined;
  if (returns.kind === 'value') return valueData(returns.type, result);
  checkVisible(caller.access, result, returns.label);
  return mapObjects(returns, result, (object) => objectData(stateOf(object), caller.access));
}
