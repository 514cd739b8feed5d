import { DoppioError } from '../../shared/errors.ts';
import { nullReceiver } from '../../shared/methods/invoke.ts';
import { checkArguments, checkParameter, mapArguments, resultAsArguments } from '../../shared/methods/parameters.ts';
import type { MethodMember } from '../../shared/model/members.ts';
import { type State, stateOf } from '../../shared/model/state.ts';
import { andThen, ignore, type MaybePromise } from '../../shared/util/maybe.ts';
import { type Dictionary, own } from '../../shared/util/records.ts';
import type { CallCommand, ReadCommand, WriteCommand } from '../../shared/wire/messages.ts';
import { applyEdits, assignEntries } from '../host/apply-edits.ts';
import type { Caller } from '../host/caller.ts';
import type { Host } from '../host/host.ts';
import { checkVisible, readArgument } from '../host/objects-in-calls.ts';
import type { ServedDocument } from '../host/served-document.ts';
import type { Transaction } from '../host/transaction.ts';
import type { Task } from './task.ts';

/** Whose commands these are, and on what. */
export interface Scope {
  readonly host: Host;
  readonly document: ServedDocument;
  readonly caller: Caller;
}

/** The earlier calls that a call is chained to, by id. */
export type Sources = ReadonlyMap<number, Task>;

export function runWrite({ host, document, caller }: Scope, command: WriteCommand, task: Task): MaybePromise<void> {
  // It has not begun while its first setter waits for another client's.
  if (command.edits) task.begin();
  else task.checkWanted();
  const plan = (transaction: Transaction): void => {
    if (command.values)
      assignEntries(transaction, document.locate(command.object ?? '', caller.access), command.values);
    if (command.edits) applyEdits(transaction, document, command.edits);
  };
  return host.apply(caller, plan, { ignoreUnknownFields: true, proceed: () => task.begin() });
}

/** The value reaches the client as a change, ahead of the reply. */
export function runRead({ host, document, caller }: Scope, command: ReadCommand, task: Task): MaybePromise<void> {
  task.begin();
  const state = document.locate(command.object, caller.access);
  return andThen(host.read(caller, state, state.info.addressed('field', command.field)), ignore);
}

export function runCall(scope: Scope, command: CallCommand, task: Task, sources: Sources): MaybePromise<unknown> {
  task.checkWanted();
  const resultOf = (id: number): unknown => {
    const source = sources.get(id) as Task;
    if (source.error) throw source.error;
    checkVisible(scope.caller.access, source.result, `The result of ${source.method?.label}`);
    return source.result;
  };
  for (const id of sources.keys()) resultOf(id);
  const state = receiverOf(scope, command, resultOf);
  const method = state.info.addressed('method', command.method);
  task.method = method;
  return scope.host.run(scope.caller, state, method, () => argumentsOf(scope, command, method, resultOf), task);
}

/** The model decides what is urgent. The client's flag only spares other calls this lookup. */
export function isUrgent({ document, caller }: Scope, command: CallCommand, tasks: ReadonlyMap<number, Task>): boolean {
  if (!command.urgent) return false;
  const { object } = command;
  const result = typeof object === 'number' ? tasks.get(object)?.result : document.find(object, caller.access)?.object;
  try {
    return stateOf(result).info.addressed('method', command.method).urgent;
  } catch {
    // It then runs as an ordinary call, and gets the fitting error.
    return false;
  }
}

function receiverOf({ document, caller }: Scope, command: CallCommand, resultOf: (id: number) => unknown): State {
  if (typeof command.object === 'string') return document.locate(command.object, caller.access);
  const result = resultOf(command.object);
  if (result === null) throw nullReceiver({ label: command.method });
  return stateOf(result);
}

function argumentsOf(
  { host, document, caller }: Scope,
  command: CallCommand,
  method: MethodMember,
  resultOf: (id: number) => unknown,
): Dictionary {
  const { args, piped } = command;
  if (typeof args === 'number') return checkArguments(method, resultAsArguments(method, resultOf(args)));
  return mapArguments(method, piped ? { ...args, ...piped } : args, (parameter, json, name) => {
    const source = piped && own(piped, name);
    return source === undefined
      ? readArgument(host, caller.access, document, parameter, json)
      : checkParameter(parameter, resultOf(source));
  });
}

export function unknownSource(): DoppioError {
  return new DoppioError(
    'NOT_FOUND',
    'This call uses the result of an earlier one, which the server does not have. It did not run.',
  );
}
