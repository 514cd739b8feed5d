import { DoppioError, invalid } from '../../shared/errors.ts';
import type { ChildField } from '../../shared/model/members.ts';
import type { State } from '../../shared/model/state.ts';
import { kindOf, quote } from '../../shared/util/names.ts';
import { type Dictionary, isPlainObject } from '../../shared/util/records.ts';
import { mergeChildren } from '../host/merge.ts';
import type { Transaction } from '../host/transaction.ts';
import { fieldNamed, isReference, objectsToJson, objectToJson } from './incoming.ts';
import { readUuid, readValue } from './input.ts';
import { checkControl, storedElsewhere, type Visit } from './visit.ts';

async function write(visit: Visit, plan: (transaction: Transaction) => void): Promise<void> {
  checkControl(visit);
  await visit.host.write(visit.caller, plan);
  await storedElsewhere(visit);
}

export function setFields(visit: Visit, state: State, values: unknown): Promise<void> {
  return write(visit, (transaction) => {
    if (!isPlainObject(values))
      throw invalid(`${state.info.keyword}: set takes the fields to change, and received ${kindOf(values)}.`);
    for (const [name, value] of Object.entries(values)) {
      const field = fieldNamed(state.info, name);
      transaction.access.requireWrite(state, field);
      if (value === undefined && !(field.kind === 'field' && field.type.mayBeAbsent))
        throw invalid(`${field.label}: expected a value, received none.`);
      if (field.kind === 'field') transaction.assign(state, field, () => readValue(field.type, value, field.label));
      else mergeChildren(transaction, state, field, objectsToJson(visit, field, value));
    }
  });
}

/** Inserts a new object, or moves one of the document. */
export async function insertChild(
  visit: Visit,
  state: State,
  field: ChildField,
  { child: given, index }: Dictionary,
): Promise<{ uuid: string }> {
  let uuid = '';
  await write(visit, (transaction) => {
    const list = transaction.list(state, field);
    if (index !== undefined && !(Number.isSafeInteger(index) && (index as number) >= 0))
      throw invalid(`${field.label}: the index must be a whole number from 0 up.`);
    const child = isReference(given)
      ? visit.document.locate(given.uuid, transaction.access)
      : transaction.reader.read(objectToJson(visit, field, given), field);
    const before =
      index === undefined ? undefined : list.states().filter((other) => other !== child)[Number(index) - 1];
    transaction.place(child, list, index === 0 ? 'start' : (before ?? 'end'));
    uuid = child.uuid;
  });
  return { uuid };
}

export function removeChild(visit: Visit, state: State, field: ChildField, reference: unknown): Promise<void> {
  return write(visit, (transaction) => {
    const list = transaction.list(state, field);
    const child = visit.document.locate(readUuid(reference, `${field.label}: the child`), transaction.access);
    if (child.list !== list) throw new DoppioError('NOT_FOUND', `${field.label} has no object ${quote(child.uuid)}.`);
    transaction.place(child, undefined);
  });
}
