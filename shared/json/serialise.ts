import { invalid } from '../errors.ts';
import { infoOf } from '../model/class-info.ts';
import type { Field } from '../model/members.ts';
import { Registry } from '../model/registry.ts';
import { canSee, stateOf } from '../model/state.ts';
import type { Model, ModelConstructor, Models } from '../model/types.ts';
import { refuseDuplicates } from '../tree/tree.ts';
import { kindOf } from '../util/names.ts';
import { ObjectReader, withLocation } from './read-object.ts';
import { readJson, writeJson } from './text.ts';
import { writeObject } from './write-object.ts';

/** Options of `stringify`. */
export interface StringifyOptions {
  /** Spaces per level, or the text of one level. Default: all on one line. */
  indent?: number | string;
  /** `'number'` writes bigints as bare integers, as Caffa does. Default: `'string'`. */
  bigints?: 'string' | 'number';
}

/** Options of `parse`. */
export interface ParseOptions {
  /** Subclasses that the JSON may name. */
  models?: Models;
  /** What to do with a field that the class does not have. Default: `'error'`. */
  unknown?: 'error' | 'ignore';
}

/** An object as JSON text for storage: with hidden fields, and without those that are `persist: false`. */
export function stringify(object: Model, options: StringifyOptions = {}): string {
  const state = stateOf(object);
  // A tree refuses these as they are attached. This is the last chance before text that cannot be read back.
  if (!state.tree) refuseDuplicates(state);
  const json = writeObject(state, {
    bigints: options.bigints,
    includes: (owner, field) => isStored(field) && canSee(owner, field),
  });
  return writeJson(json, options.indent);
}

/** Builds a local object from JSON text, keeping the uuids in it. */
export function parse<Object extends Model>(
  Class: ModelConstructor<Object>,
  text: string,
  options: ParseOptions = {},
): Object {
  if (typeof text !== 'string') throw invalid(`parse takes JSON text, received ${kindOf(text)}.`);
  return fromJson(Class, readJson(text.replace(/^\uFEFF/, '')), options);
}

export function fromJson<Object extends Model>(
  Class: ModelConstructor<Object>,
  json: unknown,
  options: ParseOptions,
): Object {
  const reader = new ObjectReader({
    registry: new Registry(options.models, Class),
    ignoreUnknown: options.unknown === 'ignore',
  });
  return withLocation(() => reader.read(json, { model: Class, label: infoOf(Class).keyword }))
    .object as unknown as Object;
}

/** A field without a default is stored whatever its options, since the JSON could not be read without it. */
export function isStored(field: Field): boolean {
  return (field.persist && !field.deprecated) || (field.kind === 'field' && field.required);
}
